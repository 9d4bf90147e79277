"""Building opencl/bulk.c for a device or with the C compiler, and running one of its kernels."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sasmodels.generate import load_template

from ..kernels.compiler import compiled_library
from ..kernels.ctext import (
    amplitude_source,
    by_faces_source,
    defines,
    files,
    gauss_source,
    lanes_source,
)
from .devices import choose_device, is_cpu

#: Runs a kernel on `count` items of an input array, and writes to an output array.
Run = Callable[[int, NDArray[Any], NDArray[Any]], None]


def _block(kernel: str, on_cpu: bool) -> int:
    """The wave vectors that one work item takes: many where there are several lanes."""
    return 64 if on_cpu and kernel.startswith("real") else 1


def bulk_source(kernel: str, on_cpu: bool = True) -> str:
    numbers = "complex" if kernel.startswith("complex") else "real"
    parts = [
        defines(
            FLOAT_SIZE=8, LAYERS=1, BLOCK=_block(kernel, on_cpu), **{f"BULK_{kernel.upper()}": 1}
        ),
        "" if on_cpu else defines(USE_SINCOS=1),  # as sasmodels does; it selects one lane
        defines(COMPLEX_Q=1) if numbers == "complex" else "",
        load_template("kernel_header.c")[0],
        lanes_source(),
        files("solids/buffers", "solids/mesh"),
        amplitude_source() if kernel == "average" else by_faces_source(numbers),
        files("amplitude/by_vertices") if kernel == "real_solid" else "",
        files("average/extent") + gauss_source() if kernel == "average" else "",
        files("average/direct") if kernel == "average" else "",
        files("entry/batch"),
    ]
    return "\n".join(parts)


def runner(kernel: str, tables: Sequence[NDArray[Any]], backend: str, device: Any) -> Run:
    """The kernel with its tables bound, ready to run on chunk after chunk."""
    if backend == "c":
        return _c_runner(kernel, tables)
    return _opencl_runner(kernel, tables, choose_device(device))


@cache
def c_library(kernel: str) -> ctypes.CDLL:
    return ctypes.CDLL(str(compiled_library(f"polyhedron_{kernel}", bulk_source(kernel))))


def _c_runner(kernel: str, tables: Sequence[NDArray[Any]]) -> Run:
    function = c_library(kernel).batch

    def run(count: int, given: NDArray[Any], result: NDArray[Any]) -> None:
        function(count, *(ctypes.c_void_p(a.ctypes.data) for a in (given, result, *tables)))

    return run


@cache
def _context(device: Any) -> Any:
    import pyopencl

    return pyopencl.Context([device])


@cache
def _program(kernel: str, device: Any) -> Any:
    import pyopencl

    head = "#pragma OPENCL EXTENSION cl_khr_fp64: enable\n"
    return pyopencl.Program(_context(device), head + bulk_source(kernel, is_cpu(device))).build()


def _opencl_runner(kernel: str, tables: Sequence[NDArray[Any]], device: Any) -> Run:
    import pyopencl as cl

    context = _context(device)
    queue = cl.CommandQueue(context)
    function = cl.Kernel(_program(kernel, device), "batch")
    copied = cl.mem_flags.READ_ONLY | cl.mem_flags.COPY_HOST_PTR
    buffers = [cl.Buffer(context, copied, hostbuf=table) for table in tables]
    # A fixed size, or PoCL compiles again for each count. On a CPU, work items are long jobs.
    group = 1 if is_cpu(device) else min(32, device.max_work_group_size)
    block = _block(kernel, is_cpu(device))

    def run(count: int, given: NDArray[Any], result: NDArray[Any]) -> None:
        source = cl.Buffer(context, copied, hostbuf=given)
        target = cl.Buffer(context, cl.mem_flags.WRITE_ONLY, result.nbytes)
        items = -(-count // (group * block)) * group
        function(queue, (items,), (group,), np.int32(count), source, target, *buffers)
        cl.enqueue_copy(queue, result, target)

    return run
