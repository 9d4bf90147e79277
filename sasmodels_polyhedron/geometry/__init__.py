"""Checked polygons and closed surfaces, their measures and their symmetry. No scattering."""
