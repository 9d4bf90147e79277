"""Geometry in, batches out: the arrays that opencl/bulk.c takes, and the work cut into chunks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry.loops import Array
from ..geometry.outline import Outline
from ..geometry.surface import Surface, power_of_two_above
from ..geometry.symmetry import Wedge
from ..kernels.mesh import Tables, face_tables, mesh_tables
from .runners import Run, runner

#: In the order of BULK_PARAMETERS in opencl/buffers.c.
COUNTS = ("centrosymmetric", "faces", "fans")
TABLES = ("vertex", "face_start", "corner", "fan_vertex", "fan_start", "spoke", "cone")
#: A launch takes at most this many wave vectors, and this many products of one with an edge.
#: That bounds the memory, and keeps a launch short for drivers that end long ones.
MOST_VECTORS, MOST_WORK = 2**16, 2**25


def solid_amplitudes(
    surface: Surface,
    mesh: tuple[dict[str, int], Tables],
    q: NDArray[Any],
    backend: str,
    device: Any,
) -> NDArray[np.complex128]:
    """F about the centroid, for q of shape (m, 3). `mesh` is `mesh_tables` of the unit solid."""
    settings = [surface.unit_volume, surface.volume / surface.unit_volume, *surface.stretch.T.flat]
    return _amplitudes("solid", *mesh, settings, q, backend, device)


def outline_amplitudes(
    outline: Outline, q: NDArray[Any], backend: str, device: Any
) -> NDArray[np.complex128]:
    """f about the centroid, for q of shape (m, 3)."""
    points = outline.vertices - outline.centroid
    scale = float(power_of_two_above(np.abs(points).max()))
    tables = face_tables(points / scale, [range(len(points))])
    settings = [0.0, scale**2, *(scale * np.eye(3)).flat]
    return _amplitudes("polygon", {"faces": 1}, tables, settings, q, backend, device)


def solid_average(
    surface: Surface,
    wedge: Wedge,
    q: Array,
    backend: str,
    device: Any,
    progress: Callable[[float], object] = lambda share: None,
) -> tuple[Array, Array]:
    """<F> and <|F|^2> for a flat array of q. `progress` hears of each share of the work done."""
    points = surface.points @ wedge.axes.T / wedge.diameter
    axes = np.abs(points).max(axis=0)
    counts, tables = mesh_tables(points / axes, surface.loops)
    width = wedge.width / wedge.diameter
    settings = [surface.volume / (axes * wedge.diameter).prod(), *axes, width, wedge.copies]
    run = _bind("average", counts, tables, settings, backend, device)
    x = q * wedge.diameter
    work = np.cumsum((x + 30) * (x * width + 30) / (np.pi * 2 * wedge.copies))
    work *= len(tables["corner"])
    result = np.empty((len(x), 2))
    start = 0
    while start < len(x):
        done = work[start - 1] if start else 0.0
        fitting = int(np.searchsorted(work, done + 8 * MOST_WORK))
        stop = min(max(fitting, start + 8), start + MOST_VECTORS, len(x))
        run(stop - start, x[start:stop], result[start:stop])
        progress((work[stop - 1] - done) / work[-1])
        start = stop
    return result[:, 0] * wedge.diameter**3, result[:, 1] * wedge.diameter**6


def _amplitudes(
    figure: str,
    counts: dict[str, int],
    tables: Tables,
    settings: ArrayLike,
    q: NDArray[Any],
    backend: str,
    device: Any,
) -> NDArray[np.complex128]:
    kernel = f"{'complex' if np.iscomplexobj(q) else 'real'}_{figure}"
    run = _bind(kernel, counts, tables, settings, backend, device)
    step = int(np.clip(MOST_WORK // len(tables["corner"]), 256, MOST_VECTORS))
    result = np.empty(len(q), dtype=complex)
    for start in range(0, len(q), step):
        chunk = np.ascontiguousarray(q[start : start + step])
        run(len(chunk), chunk, result[start : start + step])
    return result


def _bind(
    kernel: str,
    counts: dict[str, int],
    tables: Tables,
    settings: ArrayLike,
    backend: str,
    device: Any,
) -> Run:
    numbers = np.array([counts.get(name, 0) for name in COUNTS], dtype=np.int32)
    arguments = [tables[name] if len(tables.get(name, ())) else np.zeros(1) for name in TABLES]
    return runner(kernel, [np.array(settings, dtype=float), numbers, *arguments], backend, device)
