"""Cutting polygons into triangles. They may be non-convex, bent, or bridged to a hole."""

import manifold3d
import numpy as np
from numpy.typing import NDArray

from ..geometry.loops import Array, Faces, Indices, area_vectors, by_size
from .arrays import dot, length, normals, place, unit

#: Rounded corners on a straight edge can turn this fraction of a polygon's area backward.
_ROUNDING = 1e-5
#: Up to this many corners, a fan from some corner nearly always fits, and is found in bulk.
_FAN_CORNERS = 8


def triangulate(points: Array, faces: Faces) -> tuple[Indices, Array]:
    """Triangles that cover the faces, and how far each face leaves its plane."""
    pieces: list[Indices] = []
    bends: list[Array] = []
    for _, loops in by_size(faces):
        # A face and its reverse are cut alike, so that duplicates can be found by their triangles.
        backward = loops[:, 1] > loops[:, -1]
        ahead, bend = _cut(points, loops[~backward])
        behind, other_bend = _cut(points, np.roll(loops[backward, ::-1], 1, axis=1))
        pieces += ahead, behind[:, [0, 2, 1]]
        bends += bend, other_bend
    return np.concatenate(pieces), np.concatenate(bends)


def _cut(points: Array, loops: Indices) -> tuple[Indices, Array]:
    """`triangulate` for faces with the same number of corners."""
    if loops.shape[1] == 3 or not len(loops):
        return loops.reshape(-1, 3), np.zeros(len(loops))
    local = points[loops] - points[loops[:, :1]]
    local -= local.mean(axis=1, keepdims=True)
    axes = np.linalg.svd(local, full_matrices=False)[2]
    along, across, height = np.einsum("kjx,kax->akj", local, axes)
    straight = np.ptp(across, axis=1) <= 1e-12 * np.ptp(along, axis=1)
    pieces = [_fan(loops[straight], 0).reshape(-1, 3)]
    loops, local = loops[~straight], local[~straight]
    normal = unit(area_vectors(local))
    for apex in range(loops.shape[1] if loops.shape[1] <= _FAN_CORNERS else 0):
        areas = dot(normals(_fan(local, apex)), normal[:, None])
        fits = areas.min(axis=1) > 1e-3 * areas.max(axis=1)
        pieces.append(_fan(loops[fits], apex).reshape(-1, 3))
        loops, local, normal = loops[~fits], local[~fits], normal[~fits]
    for loop, corners, up in zip(loops, local, normal, strict=True):
        x = unit(np.cross(corners[length(corners).argmax()], up))
        ears = _clip_ears(corners @ x + 1j * (corners @ np.cross(up, x)))
        if ears is None:
            raise ValueError(
                f"the face with {len(loop)} corners around "
                f"{place(points[loop].mean(axis=0))} crosses itself"
            )
        pieces.append(loop[ears])
    return np.concatenate(pieces), np.abs(height).max(axis=1)


def _fan(loops: NDArray, apex: int) -> NDArray:
    corners = loops.shape[1]
    fan = np.array([(0, j, j + 1) for j in range(1, corners - 1)])
    return loops[:, (fan + apex) % corners]


def _clip_ears(z: NDArray[np.complex128]) -> Indices | None:
    """Triangles for a counter-clockwise polygon in the complex plane; None if it is not simple."""
    ears = np.array(manifold3d.triangulate([np.column_stack([z.real, z.imag])]), dtype=np.intp)
    a, b, c = z[ears].T
    # manifold3d covers a polygon that crosses itself too, but with triangles that face backward.
    if -_cross(b - a, c - a).clip(max=0).sum() >= _ROUNDING * _cross(z, np.roll(z, -1)).sum():
        return None
    return ears


def _cross(a: NDArray | complex, b: NDArray | complex) -> NDArray:
    return np.asarray((a.conjugate() * b).imag)
