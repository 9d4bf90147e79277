"""Building a batch kernel for a device or with the C compiler, and running it."""

import ctypes
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sasmodels.generate import load_template

from ..kernels.compiler import compiled_library
from ..kernels.ctext import (
    amplitude_source,
    by_faces_source,
    defines,
    files,
    lanes_source,
)
from ..kernels.mesh import Tables
from ..kernels.swept import recurrence_source, wedge_source
from .devices import choose_device, is_cpu

#: In the order of BATCH_PARAMETERS in solids/buffers.c.
COUNTS = ("centrosymmetric", "faces", "fans")
TABLES = ("vertex", "face_start", "corner", "fan_vertex", "fan_start", "spoke", "cone")

#: Runs a kernel on `count` items of an input array, and writes to an output array.
Run = Callable[[int, NDArray[Any], NDArray[Any]], None]


def _block(kernel: str, on_cpu: bool) -> int:
    """The items that one work item takes: many wave vectors, so that the rare paths fill lanes."""
    return 256 if on_cpu and not kernel.endswith("average") else 1


def bulk_source(kernel: str, on_cpu: bool = True) -> str:
    """`kernel` is {real,complex}_{solid,polygon}, or {direct,swept,binned}_average."""
    kind, job = kernel.split("_")
    head = defines(FLOAT_SIZE=8, BLOCK=_block(kernel, on_cpu), **{f"BATCH_{job.upper()}": 1})
    head += "" if on_cpu else defines(USE_SINCOS=1)  # as sasmodels does; it selects one lane
    head += load_template("kernel_header.c")[0]
    mesh = files("solids/buffers", "solids/mesh")
    if job == "average":
        swept = kind != "direct"
        parts = [
            defines(LAYERS=1, BATCH_SWEEP=1) if swept else defines(LAYERS=1),
            lanes_source(recurrence_source(kind == "binned") if swept else ""),
            mesh + files("solids/mesh_corners", "average/extent"),
            amplitude_source() + wedge_source(),
            files("average/sweep" if swept else "average/direct", "entry/batch_average"),
        ]
    else:
        cones = files("solids/mesh_cones", "amplitude/by_cones") if job == "solid" else ""
        parts = [lanes_source(numbers=kind), mesh, by_faces_source(), cones]
        parts.append(files("entry/batch_amplitudes"))
    return "\n".join([head, *parts])


def runner(
    kernel: str,
    settings: ArrayLike,
    counts: dict[str, int],
    tables: Tables,
    backend: str,
    device: Any,
) -> Run:
    """The kernel with a mesh bound, ready to run on chunk after chunk."""
    arguments = [
        np.array(settings, dtype=float),
        np.array([counts.get(name, 0) for name in COUNTS], dtype=np.int32),
        *(
            np.ascontiguousarray(tables[name]) if len(tables.get(name, ())) else np.zeros(1)
            for name in TABLES
        ),
    ]
    if backend == "c":
        return _c_runner(kernel, arguments)
    return _opencl_runner(kernel, arguments, choose_device(device))


@cache
def c_library(kernel: str) -> ctypes.CDLL:
    return ctypes.CDLL(str(compiled_library(f"polyhedron_{kernel}", bulk_source(kernel))))


def _c_runner(kernel: str, tables: Sequence[NDArray[Any]]) -> Run:
    function = c_library(kernel).batch

    def run(count: int, given: NDArray[Any], result: NDArray[Any]) -> None:
        function(count, *(ctypes.c_void_p(a.ctypes.data) for a in (given, result, *tables)))

    def run_on_all_cores(count: int, given: NDArray[Any], result: NDArray[Any]) -> None:
        with ThreadPoolExecutor(os.cpu_count()) as pool:  # ctypes releases the interpreter's lock
            list(pool.map(lambda k: run(1, given[k : k + 1], result[k : k + 1]), range(count)))

    # The items of a sweep are few and long.
    return run_on_all_cores if kernel in ("swept_average", "binned_average") else run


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
