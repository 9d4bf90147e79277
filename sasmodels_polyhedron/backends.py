"""The names of the back ends, and the error for one that cannot run."""

BACKENDS = ("c", "opencl", "numpy")


class BackendError(RuntimeError):
    """The requested back end (OpenCL, or a C compiler) cannot run here."""


def check_backend(backend: str) -> str:
    if backend not in BACKENDS:
        raise ValueError(f"backend must be 'c', 'opencl' or 'numpy', not {backend!r}")
    return backend
