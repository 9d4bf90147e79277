"""The one exception of our own. Bad input raises ValueError, and file trouble OSError."""


class BackendError(RuntimeError):
    """The requested back end (OpenCL, or a C compiler) cannot run here."""
