"""Choosing the back end for a long batch."""

from ..backends import BackendError
from .devices import choose_device, opencl_setting
from .runners import c_library


def fastest_backend() -> str:
    """OpenCL, which uses every core, unless SAS_OPENCL turns it off; else C; else NumPy."""
    try:
        if not opencl_setting().is_off:
            choose_device()
            return "opencl"
    except BackendError:
        pass
    try:
        c_library("direct_average")
    except BackendError:
        return "numpy"
    return "c"
