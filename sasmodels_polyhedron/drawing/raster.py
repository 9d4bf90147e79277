"""Hidden surfaces by a depth buffer. Sorting faces, as matplotlib does, fails unless convex."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry.loops import Array, Indices, ranges
from ..mesh.arrays import dot, length, normals, unit

Colour = tuple[float, float, float]
Image = NDArray[np.float32]

_LIGHT = np.array([-0.35, 0.6, 0.72])
#: Creases of at least this angle, in radians, are drawn in full. Flatter ones fade, so that a
#: finely divided surface does not turn black.
_SHARP = 0.35
#: Triangles are filled in batches whose bounding boxes hold about this many pixels, which bounds
#: the memory.
_BATCH = 4_000_000
#: In pixels: a triangle claims centres this far outside it, so that none slips between two.
_SEAM = 1e-7
#: In pixels: surfaces this close in depth coincide.
_TIE = 1e-3


@dataclass(frozen=True)
class Raster:
    """The nearest surface at each pixel, indexed [y, x]. The viewer is at z = +infinity."""

    depth: Array  # -inf where there is nothing
    triangle: Indices  # a row of `normals`
    normals: Array  # the last row is zero, and stands for nothing

    def paint(self, colour: Colour, opacity: float, pen: int, creases: bool = True) -> Image:
        """An RGBA image: shaded faces, and opaque edges about 2 `pen` pixels wide."""
        shades = (0.62 + 0.38 * (self.normals @ _LIGHT))[:, None] * colour
        palette = np.column_stack([shades.clip(0, 1), self.normals.any(axis=1) * opacity])
        image = palette.astype(np.float32).take(self.triangle, axis=0)
        ink = self._edges(pen, creases)
        y, x = np.nonzero(ink)
        image[y, x, :3] *= 1 - 0.75 * ink[y, x, None]
        image[y, x, 3] = np.maximum(image[y, x, 3], ink[y, x])
        return image

    def _edges(self, pen: int, creases: bool) -> Array:
        """From 0 to 1: how far the surface bends or jumps within `pen` pixels."""
        depth = np.where(self.triangle < 0, 0, self.depth)
        ink = np.zeros_like(depth)
        for dx, dy in ((pen, 0), (0, pen)):
            y, x = np.nonzero(
                self.triangle[dy:, dx:] != self.triangle[: -dy or None, : -dx or None]
            )
            sides = (y, x), (y + dy, x + dx)
            first, second = (self.normals[self.triangle[side]] for side in sides)
            bend = length(first - second) / _SHARP
            step = np.column_stack([0 * x + dx, 0 * y + dy, depth[sides[1]] - depth[sides[0]]])
            for side, normal in zip(sides, (first, second), strict=True):
                jumps = abs(dot(normal, step)) > 2 * pen
                strength = np.maximum(bend if creases else bend > 1, jumps)
                ink[side] = np.maximum(ink[side], strength)
        return np.minimum(ink, 1)


def rasterize(corners: Array, size: int) -> Raster:
    """The triangles of a closed surface, as (n, 3, 3) in pixels, on a square of `size` pixels."""
    outward = normals(corners)
    facing = outward[:, 2] > 1e-9
    corners, outward = corners[facing], outward[facing]
    depth, nearest = np.full(size * size, -np.inf), np.full(size * size, -1)
    batch = np.cumsum((np.ptp(corners[..., :2], axis=1) + 1).prod(axis=1)) // _BATCH
    for chosen in np.split(np.arange(len(corners)), np.flatnonzero(np.diff(batch)) + 1):
        owner, pixel, z = _fill(corners[chosen], outward[chosen], size)
        np.maximum.at(depth, pixel, z)
        seen = z == depth[pixel]
        nearest[pixel[seen]] = chosen[owner[seen]]
    table = np.vstack([unit(outward), np.zeros(3)])
    return Raster(depth.reshape(size, size), nearest.reshape(size, size), table)


def blend(images: Sequence[Image], depths: Sequence[Array]) -> Image:
    """RGBA images laid over each other, the nearest on top at each pixel."""
    if len(images) == 1:
        return images[0]
    total = np.zeros_like(images[0])
    for k, image in enumerate(images):
        weight = image[..., 3].copy()
        for j, other in enumerate(images):
            if j != k:
                # Of two surfaces that coincide, the later one is in front.
                in_front = depths[j] > depths[k] + (-_TIE if j > k else _TIE)
                weight *= 1 - other[..., 3] * in_front
        total[..., :3] += weight[..., None] * image[..., :3]
        total[..., 3] += weight
    total[..., :3] /= np.maximum(total[..., 3:], 1e-6)
    return total.clip(0, 1)


def _fill(corners: Array, outward: Array, size: int) -> tuple[Indices, Indices, Array]:
    """The triangle, the pixel's flat index and the depth, for each pixel in each triangle."""
    owner, y = _whole_numbers(corners[..., 1].min(axis=1), corners[..., 1].max(axis=1), size)
    start = corners[owner]
    edge = np.roll(start, -1, axis=1) - start
    rise = np.where(abs(edge[..., 1]) > _SEAM, edge[..., 1], 0)
    meets = start[..., 0] + (y[:, None] - start[..., 1]) * edge[..., 0] / np.where(rise, rise, 1)
    # Counter-clockwise, the falling edges bound a row on the left and the rising ones on the right.
    left = np.where(rise < 0, meets, start[..., 0].min(axis=1, keepdims=True)).max(axis=1)
    right = np.where(rise > 0, meets, start[..., 0].max(axis=1, keepdims=True)).min(axis=1)
    slope = -outward[owner, :2] / outward[owner, 2:]
    at_zero = start[:, 0, 2] + slope[:, 1] * (y - start[:, 0, 1]) - slope[:, 0] * start[:, 0, 0]
    row, x = _whole_numbers(left, right, size)
    return owner[row], y[row] * size + x, at_zero[row] + slope[row, 0] * x


def _whole_numbers(low: Array, high: Array, size: int) -> tuple[Indices, Indices]:
    """The integers from 0 to `size` - 1 within intervals: the interval of each, and its value."""
    first = np.ceil(low - _SEAM).clip(0, size).astype(np.intp)
    counts = np.maximum((np.floor(high + _SEAM) + 1).clip(0, size).astype(np.intp) - first, 0)
    return ranges(first, counts)
