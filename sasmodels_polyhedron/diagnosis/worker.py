"""All trials of one back end, each as a line of JSON. trials.py runs this in a process.

The argument is "c" or "opencl", and SAS_OPENCL names the device.
"""

import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ..bulk.devices import all_devices, has_doubles, is_cpu, named_device, opencl_setting
from .accuracy import bulk_error, curve_error, pattern_error, sweep_error
from .timing import CPU_LAUNCH, GPU_LAUNCH, time_curve


def planned(backend: str) -> Iterator[tuple[str, str, Callable[[], dict[str, Any]]]]:
    """What is tried, in which precision, and the function that gives the fields of its `Trial`."""
    dtypes, longest = ["double"], CPU_LAUNCH
    if backend == "opencl":
        devices = all_devices()
        device = devices[named_device(devices, opencl_setting().device or "")]
        dtypes = ["double", "single"] if has_doubles(device) else ["single"]
        longest = CPU_LAUNCH if is_cpu(device) else GPU_LAUNCH
    for dtype in dtypes:
        yield "1D", dtype, partial(_error, curve_error, backend, dtype)
        yield "2D", dtype, partial(_error, pattern_error, backend, dtype)
        if backend == "opencl":
            yield "sweep", dtype, partial(_error, sweep_error, backend, dtype)
        if dtype == "double":
            yield "bulk", dtype, partial(_error, bulk_error, backend)
        yield "dispersity", dtype, partial(time_curve, backend, dtype, longest)


def _error(measure: Callable[..., float], *arguments: str) -> dict[str, Any]:
    return {"error": measure(*arguments)}


if __name__ == "__main__":
    for what, dtype, attempt in planned(sys.argv[1]):
        try:
            outcome = attempt()
        except Exception as error:  # a driver may raise anything, and the other trials still count
            outcome = {"failure": f"{type(error).__name__}: {error}"}
        print("\n" + json.dumps({"what": what, "dtype": dtype} | outcome), flush=True)
