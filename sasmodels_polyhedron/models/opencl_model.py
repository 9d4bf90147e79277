"""A model on the OpenCL back end. Importing this starts OpenCL, as sasmodels' own module does."""

import os
import warnings
from typing import Any

import numpy as np
from sasmodels import generate, kernelcl
from sasmodels.modelinfo import ModelInfo

from ..backends import BackendError
from ..bulk.devices import (
    all_devices,
    driver_fault,
    has_doubles,
    is_llvmpipe,
    named_device,
    opencl_setting,
)
from ..bulk.forks import guard_sasmodels


class OpenCLModel(kernelcl.GpuModel):
    """It runs on the device that SAS_OPENCL names, also in the process that unpickles it."""

    _has_started = False  # which is not pickled

    def __init__(self, source: dict[str, str], info: ModelInfo, dtype: np.dtype) -> None:
        super().__init__(source, info, dtype)
        self._start()

    def make_kernel(self, q_vectors: Any) -> Any:
        if not self._has_started:
            self._start()
        return super().make_kernel(q_vectors)

    def _start(self) -> None:
        """Raise where sasmodels would turn to C, or to another device, in silence."""
        setting = opencl_setting()
        setting.require_on()
        devices = all_devices()
        if not kernelcl.use_opencl():
            raise BackendError(f"sasmodels cannot start OpenCL: {kernelcl.OPENCL_ERROR}")
        guard_sasmodels(kernelcl)
        if setting.device or driver_fault(kernelcl.environment().context[generate.F32].devices[0]):
            key = named_device(devices, setting.device or "")
            _move_sasmodels_to(key, devices[key])
        if not kernelcl.environment().has_type(self.dtype):
            capable = [key for key, device in devices.items() if has_doubles(device)]
            other = f", or start with SAS_OPENCL={capable[0]}" if capable else ""
            raise BackendError(
                f"the OpenCL device has no double precision; try dtype='single'{other}"
            )
        if is_llvmpipe(kernelcl.environment().context[self.dtype].devices[0]):
            warnings.warn(
                "the OpenCL device is llvmpipe, which cuts long loops short with no error: a curve "
                "with dispersity may lose its intensity, and one at large q is NaN. Use the C back "
                "end",
                stacklevel=7,
            )
        self._has_started = True


def _move_sasmodels_to(key: str, device: Any) -> None:
    """sasmodels would look for a name among the platforms only, so it gets the device's numbers."""
    if kernelcl.ENV and kernelcl.ENV.context[generate.F32].devices == [device]:
        return
    # sasmodels copies the first of these to the second.
    before = {name: os.environ.get(name) for name in ("SAS_OPENCL", "PYOPENCL_CTX")}
    os.environ["SAS_OPENCL"] = key
    try:
        kernelcl.reset_environment()
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
