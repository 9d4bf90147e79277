"""A tree of oriented boxes that finds the triangles near each other or near a line.

Oriented boxes stay tight around the long, thin triangles that CAD programs write, where
axis-aligned ones would all overlap.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.loops import Array, Indices
from .arrays import dot, length, normals, unit

#: Pairs tested at once. This bounds the memory.
_BATCH = 20_000


@dataclass(frozen=True)
class _Boxes:
    """One level of the tree. Box k holds the boxes 2 k and 2 k + 1 of the level below."""

    centre: Array
    axes: Array  # in rows
    half: Array
    hub: Indices  # a vertex common to all triangles in the box, or -1


class BoxTree:
    def __init__(self, points: Array, triangles: Indices) -> None:
        corners = points[triangles]
        depth = int(np.ceil(np.log2(len(triangles))))
        self._order = _halving_order(corners.mean(axis=1), depth)
        corners, triangles = corners[self._order], triangles[self._order]
        busiest = np.bincount(triangles.ravel())[triangles].argmax(axis=1)
        hubs = triangles[np.arange(len(triangles)), busiest]
        padding = 1e-13 * np.abs(points).max()
        self._levels = [_fit(corners, hubs, 2**level, padding) for level in range(depth + 1)]

    def close_pairs(self) -> Iterator[tuple[Indices, Indices]]:
        """Batches of pairs of triangles that may meet, except those within one fan."""
        stack = [(0, np.zeros(1, dtype=np.intp), np.zeros(1, dtype=np.intp))]
        while stack:
            level, a, b = stack.pop()
            if level == len(self._levels) - 1:
                yield self._order[a[a != b]], self._order[b[a != b]]
                continue
            boxes = self._levels[level + 1]
            a, b = _children(np.repeat(a, 2)), np.repeat(_children(b), 2)
            keep = (a <= b) & (b < len(boxes.hub))
            a, b = a[keep], b[keep]
            keep = (boxes.hub[a] != boxes.hub[b]) | (boxes.hub[a] < 0)
            a, b = a[keep], b[keep]
            turn = np.abs(boxes.axes[a] @ boxes.axes[b].transpose(0, 2, 1).copy())
            shift = boxes.centre[a] - boxes.centre[b]
            keep = np.ones(len(a), dtype=bool)
            for own, other, matrix in ((a, b, turn), (b, a, turn.transpose(0, 2, 1))):
                reach = boxes.half[own] + dot(matrix, boxes.half[other][:, None])
                keep &= (np.abs(dot(boxes.axes[own], shift[:, None])) <= reach).all(axis=1)
            stack += _batches(level + 1, a[keep], b[keep])

    def near_lines(self, xy: Array) -> Iterator[tuple[Indices, Indices]]:
        """Batches of (line, triangle) that may meet, for lines along z through the points `xy`."""
        # Seen along z, a box is a hexagon: three strips, each parallel to one of its axes.
        strips = []
        for boxes in self._levels:
            across = np.cross(boxes.axes, [0.0, 0.0, 1.0])
            reach = dot(np.abs(across @ boxes.axes.transpose(0, 2, 1)), boxes.half[:, None])
            middle = dot(across, boxes.centre[:, None])
            strips.append((across[..., 0].copy(), across[..., 1].copy(), middle, reach))
        stack = _batches(0, np.arange(len(xy)), np.zeros(len(xy), dtype=np.intp))
        while stack:
            level, line, box = stack.pop()
            if level == len(strips) - 1:
                yield line, self._order[box]
                continue
            line, box = np.repeat(line, 2), _children(box)
            keep = box < len(self._levels[level + 1].hub)
            line, box = line[keep], box[keep]
            x, y, middle, reach = (part.take(box, axis=0) for part in strips[level + 1])
            through = xy.take(line, axis=0)
            within = np.abs(x * through[:, :1] + y * through[:, 1:] - middle) <= reach
            keep = within[:, 0] & within[:, 1] & within[:, 2]
            stack += _batches(level + 1, line[keep], box[keep])


def _children(boxes: Indices) -> Indices:
    return np.stack([2 * boxes, 2 * boxes + 1], axis=1).ravel()


def _batches(level: int, a: Indices, b: Indices) -> list[tuple[int, Indices, Indices]]:
    return [(level, a[k : k + _BATCH], b[k : k + _BATCH]) for k in range(0, len(a), _BATCH)]


def _halving_order(centres: Array, depth: int) -> Indices:
    """An order in which each run of 2**k points is split across its longest side."""
    position = order = np.arange(len(centres))
    for level in range(depth, 0, -1):
        run, ordered, starts = position >> level, centres[order], position[:: 2**level]
        extent = np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)
        order = order[np.lexsort((ordered[position, extent.argmax(axis=1)[run]], run))]
    return order


def _fit(corners: Array, hubs: Indices, boxes: int, padding: float) -> _Boxes:
    """The level that has room for this many boxes."""
    count = len(corners)
    each = 2 ** int(np.ceil(np.log2(count))) // boxes
    members = np.minimum(np.arange(-(-count // each) * each), count - 1).reshape(-1, each)
    points = corners[members].reshape(len(members), -1, 3)
    mean = points.mean(axis=1)
    local = (points - mean[:, None]).transpose(0, 2, 1).copy()
    if each > 1:
        axes = np.linalg.eigh(local @ local.transpose(0, 2, 1))[1].transpose(0, 2, 1).copy()
    else:
        sides = points - np.roll(points, 1, axis=1)
        along = unit(sides[np.arange(count), length(sides).argmax(axis=1)])
        across = unit(np.cross(normals(points), along))
        axes = np.stack([along, across, np.cross(along, across)], axis=1)
    local = axes @ local
    low, high = local.min(axis=2), local.max(axis=2)
    centre = mean + np.einsum("ka,kax->kx", (low + high) / 2, axes)
    hub = hubs[members]
    common = np.where((hub == hub[:, :1]).all(axis=1), hub[:, 0], -1)
    return _Boxes(centre, axes, (high - low) / 2 + padding, common)
