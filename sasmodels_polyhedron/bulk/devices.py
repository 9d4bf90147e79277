"""Finding an OpenCL device, and refusing to use one in a forked process, where it would hang."""

import os
import sys
from functools import cache
from typing import Any

from ..backends import BackendError

FORKED = (
    "OpenCL was started before this process was forked, and would hang here. Start workers with "
    "multiprocessing.set_start_method('spawn'), or use the C back end."
)


@cache
def _first_user() -> int:
    return os.getpid()


def _before_fork() -> None:
    """sasmodels starts OpenCL as soon as its own module for it is imported."""
    if getattr(sys.modules.get("sasmodels.kernelcl"), "HAVE_OPENCL", False):
        _first_user()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork)


def claim_opencl() -> None:
    """Call before any use of OpenCL."""
    if _first_user() != os.getpid():
        raise BackendError(FORKED)


def all_devices() -> dict[str, Any]:
    """Every OpenCL device under its key "PLATFORM:DEVICE", as SAS_OPENCL counts them."""
    try:
        import pyopencl
    except ImportError as error:
        raise BackendError(
            f"OpenCL needs pyopencl: pip install 'pyopencl[pocl]' ({error})"
        ) from None
    claim_opencl()
    try:
        platforms = pyopencl.get_platforms()
        devices = {
            f"{i}:{j}": d for i, p in enumerate(platforms) for j, d in enumerate(p.get_devices())
        }
    except pyopencl.Error as error:
        raise BackendError(f"there is no OpenCL device; is a driver installed? ({error})") from None
    if not devices:
        raise BackendError("there is no OpenCL device; is a driver installed?")
    return devices


def has_doubles(device: Any) -> bool:
    return "cl_khr_fp64" in device.extensions


def is_cpu(device: Any) -> bool:
    import pyopencl

    return bool(device.type & pyopencl.device_type.CPU)


def matching(devices: dict[str, Any], wanted: str) -> list[Any]:
    """The devices that "PLATFORM[:DEVICE]" selects, each part a number or a piece of a name."""
    platform, colon, own = wanted.lower().partition(":")

    def fits(part: str, number: str, name: str) -> bool:
        return part == number if part.isdigit() else part in name.lower()

    found = []
    for key, device in devices.items():
        i, j = key.split(":")
        by_name = not colon and not platform.isdigit() and platform in device.name.lower()
        if by_name or (fits(platform, i, device.platform.name) and fits(own, j, device.name)):
            found.append(device)
    if not found:
        listed = ", ".join(f"{key} ({device.name})" for key, device in devices.items())
        raise BackendError(f"no OpenCL device matches {wanted!r}; there are: {listed}")
    return found


def requested_device() -> str | None:
    """The device that SAS_OPENCL names, if it names one."""
    value = os.environ.get("SAS_OPENCL", "")
    return (
        None
        if value.lower() in ("", "none", "opencl") or value.lower().startswith("cuda")
        else value
    )


def choose_device(wanted: Any = None) -> Any:
    """`wanted`, else the device in SAS_OPENCL, else one with float64, preferably a GPU."""
    devices = all_devices()
    wanted = requested_device() if wanted is None else wanted
    if wanted is None:
        candidates = list(devices.values())
    elif isinstance(wanted, str | int):
        candidates = matching(devices, str(wanted))
    elif hasattr(wanted, "extensions"):
        candidates = [wanted]
    else:
        raise ValueError(f"device must be a pyopencl.Device or a string, not {wanted!r}")
    capable = sorted(filter(has_doubles, candidates), key=is_cpu)
    if not capable:
        names = ", ".join(device.name for device in candidates)
        raise BackendError(f"these OpenCL devices have no double precision: {names}")
    return capable[0]
