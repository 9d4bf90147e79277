"""Choosing the back end for a long batch."""

import os

from ..backends import BackendError
from .devices import choose_device
from .runners import c_library


def fastest_backend() -> str:
    """OpenCL, which uses every core, unless SAS_OPENCL is "none"; else C; else NumPy."""
    try:
        if os.environ.get("SAS_OPENCL", "").lower() != "none":
            choose_device()
            return "opencl"
    except BackendError:
        pass
    try:
        c_library("direct_average")
    except BackendError:
        return "numpy"
    return "c"
