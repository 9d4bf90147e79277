"""Finding an OpenCL device, and what SAS_OPENCL says about that."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..backends import BackendError
from .forks import claim_opencl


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


def is_llvmpipe(device: Any) -> bool:
    """Mesa's CPU driver."""
    return "llvmpipe" in device.name


@cache
def driver_fault(device: Any) -> str:
    """Why the device can compile no program at all; empty if it can.

    PyPI's PoCL lists a device for a processor newer than itself, such as AMD's Zen 5, and then
    refuses to compile for it.
    """
    import pyopencl

    try:
        pyopencl.Program(pyopencl.Context([device]), "kernel void nothing(void) {}").build()
    except pyopencl.Error as error:
        lines = str(error).splitlines()
        reason = next((line for line in lines if line.startswith("error")), lines[0])
        return (
            f"the OpenCL driver of {device.name} cannot compile even an empty program ({reason}); "
            "install a newer driver, such as your system's or conda-forge's PoCL"
        )
    return ""


def named_device(devices: dict[str, Any], wanted: str) -> str:
    """The key of the device that `wanted` selects, for models and batches alike.

    That is a piece of a device's name, or "PLATFORM[:DEVICE]" with each part a number or a piece of
    a name. Of several that match, a working one with float64 comes first, and then a GPU.
    """
    platform, colon, own = wanted.lower().partition(":")

    def fits(part: str, number: str, name: str) -> bool:
        return part == number if part.isdigit() else part in name.lower()

    found = []
    for key, device in devices.items():
        i, j = key.split(":")
        by_name = not colon and not platform.isdigit() and platform in device.name.lower()
        if by_name or (fits(platform, i, device.platform.name) and fits(own, j, device.name)):
            found.append(key)
    if not found:
        listed = ", ".join(f"{key} ({device.name})" for key, device in devices.items())
        raise BackendError(f"no OpenCL device matches {wanted!r}; there are: {listed}")
    found.sort(key=lambda key: (not has_doubles(devices[key]), is_cpu(devices[key])))
    if working := next((key for key in found if not driver_fault(devices[key])), None):
        return working
    raise BackendError(driver_fault(devices[found[0]]))


@dataclass(frozen=True)
class OpenCLSetting:
    """What SAS_OPENCL says, read as sasmodels reads it."""

    text: str

    @property
    def is_off(self) -> bool:
        return self.text.lower() == "none" or self.text.lower().startswith("cuda")

    @property
    def asks_for_a_device(self) -> bool:
        """Any device, a named one, or CUDA."""
        return self.text.lower() not in ("", "none")

    @property
    def device(self) -> str | None:
        """The OpenCL device that it names, if it names one."""
        return None if self.is_off or self.text.lower() in ("", "opencl") else self.text

    def require_on(self) -> None:
        if self.is_off:
            raise BackendError(f"SAS_OPENCL={self.text} turns OpenCL off")


def opencl_setting() -> OpenCLSetting:
    return OpenCLSetting(os.environ.get("SAS_OPENCL", ""))


def choose_device(wanted: Any = None) -> Any:
    """`wanted`, else the device in SAS_OPENCL, else one with float64, preferably a GPU."""
    devices = all_devices()
    wanted = opencl_setting().device if wanted is None else wanted
    if wanted is None or isinstance(wanted, str | int):
        device = devices[named_device(devices, "" if wanted is None else str(wanted))]
    elif hasattr(wanted, "extensions"):
        device = wanted
    else:
        raise ValueError(f"device must be a pyopencl.Device or a string, not {wanted!r}")
    if not has_doubles(device):
        raise BackendError(f"the OpenCL device {device.name} has no double precision")
    return device
