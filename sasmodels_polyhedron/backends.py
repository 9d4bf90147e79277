"""The names of the back ends."""

BACKENDS = ("c", "opencl", "numpy")


def check_backend(backend: str) -> str:
    if backend not in BACKENDS:
        raise ValueError(f"backend must be 'c', 'opencl' or 'numpy', not {backend!r}")
    return backend
