"""Geometry in, batches out: the arguments of entry/batch_amplitudes.c, in chunks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry.outline import Outline
from ..geometry.surface import Surface, power_of_two_above
from ..kernels.mesh import Tables, face_tables
from .runners import runner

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
    settings.append(np.linalg.norm(surface.unit, axis=1).max())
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
    run = runner(kernel, settings, counts, tables, backend, device)
    step = int(np.clip(MOST_WORK // len(tables["corner"]), 256, MOST_VECTORS))
    result = np.empty(len(q), dtype=complex)
    for start in range(0, len(q), step):
        chunk = np.ascontiguousarray(q[start : start + step])
        run(len(chunk), chunk, result[start : start + step])
    return result
