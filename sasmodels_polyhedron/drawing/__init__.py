"""Pictures of solids and of their scattering, for `show` and the gallery."""
