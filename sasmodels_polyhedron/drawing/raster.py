"""Hidden surfaces by a depth buffer. Sorting faces, as matplotlib does, fails unless convex."""

from dataclasses import dataclass

import numpy as np

from ..geometry.loops import Array, Faces
from ..mesh.triangulate import triangulate

_LIGHT = np.array([-0.35, 0.6, 0.72])
#: Creases of at least this angle, in radians, are drawn in full. Flatter ones fade, so that a
#: finely divided surface does not turn black.
_SHARP = 0.35


@dataclass(frozen=True)
class Raster:
    """The nearest surface at each pixel, indexed [y, x]. The viewer is at z = +infinity."""

    depth: Array  # -inf where there is nothing
    normal: Array  # 0 where there is nothing

    def paint(self, colour: tuple[float, float, float], opacity: float, pen: int) -> Array:
        """An RGBA image: shaded faces, and opaque edges about 2 `pen` pixels wide."""
        shade = 0.62 + 0.38 * (self.normal @ _LIGHT)
        ink = self._edges(pen)
        alpha = np.maximum(np.isfinite(self.depth) * opacity, ink)
        rgb = (shade * (1 - 0.75 * ink))[..., None] * colour
        return np.clip(np.dstack([rgb, alpha]), 0, 1)

    def _edges(self, pen: int) -> Array:
        """From 0 to 1: how far the surface bends or jumps within `pen` pixels."""
        depth = np.nan_to_num(self.depth, neginf=0)
        ink = np.zeros_like(depth)
        for dx, dy in ((pen, 0), (-pen, 0), (0, pen), (0, -pen)):
            bend = np.linalg.norm(np.roll(self.normal, (-dy, -dx), (0, 1)) - self.normal, axis=2)
            rise = np.roll(depth, (-dy, -dx), (0, 1)) - depth
            off_plane = abs(self.normal[..., :2] @ (dx, dy) + self.normal[..., 2] * rise)
            ink = np.maximum.reduce([ink, bend / _SHARP, off_plane > 2 * pen])
        return np.minimum(ink, 1)


def rasterize(points: Array, faces: Faces, size: int) -> Raster:
    """A closed surface, with its points in pixels, on a square of `size` pixels."""
    depth, normal = np.full((size, size), -np.inf), np.zeros((size, size, 3))
    for corners in points[triangulate(points, faces)[0]]:
        (ux, uy, uz), (vx, vy, vz) = (corners[1:] - corners[0]).tolist()
        facing = ux * vy - uy * vx
        if facing <= 1e-9:
            continue
        low = np.clip(np.ceil(corners.min(axis=0)), 0, size).astype(int)
        high = np.clip(np.floor(corners.max(axis=0)) + 1, 0, size).astype(int)
        x = np.arange(low[0], high[0]) - corners[0, 0]
        y = np.arange(low[1], high[1])[:, None] - corners[0, 1]
        s, t = (x * vy - y * vx) / facing, (y * ux - x * uy) / facing
        z = corners[0, 2] + s * uz + t * vz
        window = np.s_[low[1] : high[1], low[0] : high[0]]
        nearer = (np.minimum(s, t) >= -1e-9) & (s + t <= 1 + 1e-9) & (z > depth[window])
        outward = np.array([uy * vz - uz * vy, uz * vx - ux * vz, facing])
        depth[window][nearer] = z[nearer]
        normal[window][nearer] = outward / np.linalg.norm(outward)
    return Raster(depth, normal)
