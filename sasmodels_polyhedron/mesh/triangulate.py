"""Cutting polygons into triangles. They may be non-convex, bent, or bridged to a hole."""

import heapq

import numpy as np
from numpy.typing import NDArray

from ..geometry.loops import Array, Faces, Indices, area_vectors, by_size
from .arrays import dot, length, normals, place, unit

#: What rounding can do to a straight line, as a fraction of its length.
_STRAIGHT = 1e-5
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
    """Triangles for a counter-clockwise polygon in the complex plane; None if it is not simple.

    Short cuts go first, which keeps the triangles compact. Cuts that would leave a sliver are
    made only when there are no others.
    """
    n = len(z)
    before, after = [n - 1, *range(n - 1)], [*range(1, n), 0]
    alive = np.ones(n, dtype=bool)
    corner = z.tolist()
    axes = [(part, np.sort(part), np.argsort(part)) for part in (z.real, z.imag)]

    def entry(b: int) -> tuple[bool, float, int, int, int]:
        a, c = before[b], after[b]
        cut = corner[c] - corner[a]
        sliver = _cross(corner[b] - corner[a], cut) < _STRAIGHT * abs(cut) ** 2
        return sliver, abs(cut), a, b, c

    def is_ear(ear: list[int], margin: float) -> bool:
        a, b, c = (corner[k] for k in ear)
        if _cross(b - a, c - a) <= 1e-13 * abs(c - a) ** 2:
            return False
        reach = margin * abs(c - a)
        strips = []
        for part, ascending, order in axes:
            values = part[ear].tolist()
            low, high = ascending.searchsorted([min(values) - reach, max(values) + reach])
            strips.append(order[low:high])
        near = min(strips, key=len)
        p = z[near[alive[near]]]
        p = p[_cross(a - c, p - c) >= -reach * abs(c - a)]
        # The two ends of a bridge to a hole each appear twice, and do not block their own ears.
        p = p[(p != a) & (p != b) & (p != c)]
        return not (len(p) and ((_cross(b - a, p - a) >= 0) & (_cross(c - b, p - b) >= 0)).any())

    ears: list[list[int]] = []
    for margin in (_STRAIGHT, 1e-13):
        clipped = -1
        while clipped < len(ears) < n - 2:
            clipped = len(ears)
            queue = sorted(entry(b) for b in np.flatnonzero(alive).tolist())
            while queue and len(ears) < n - 2:
                *_, a, b, c = heapq.heappop(queue)
                if alive[b] and (before[b], after[b]) == (a, c) and is_ear([a, b, c], margin):
                    ears.append([a, b, c])
                    alive[b], after[a], before[c] = False, c, a
                    heapq.heappush(queue, entry(a))
                    heapq.heappush(queue, entry(c))
    # What is left of a simple polygon has no area.
    rest = np.flatnonzero(alive)
    fan = _fan(rest[None], 0)[0] if len(rest) > 2 else np.empty((0, 3), dtype=np.intp)
    a, b, c = z[fan].T
    if np.abs(_cross(b - a, c - a)).sum() >= _STRAIGHT * _cross(z, np.roll(z, -1)).sum():
        return None
    return np.array([*ears, *fan])


def _cross(a: NDArray | complex, b: NDArray | complex) -> NDArray:
    return np.asarray((a.conjugate() * b).imag)
