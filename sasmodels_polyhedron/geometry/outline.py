"""A checked simple polygon in space."""

import numpy as np
from numpy.typing import ArrayLike

from .loops import EPSILON, area_vectors, as_points, find_fault


class Outline:
    """The corners of a polygon, with its area, unit normal and centroid, all in 3D."""

    def __init__(self, vertices: ArrayLike) -> None:
        points = as_points(vertices, (2, 3))
        self.dimension = points.shape[1]
        for j in np.flatnonzero(~np.isfinite(points).all(axis=1)):
            raise ValueError(f"vertex {j} of the polygon is not finite: {points[j].tolist()}")
        if len(points) > 3 and (points[0] == points[-1]).all():
            points = points[:-1]
        if len(points) < 3:
            raise ValueError(f"a polygon needs at least 3 vertices, not {len(points)}")
        self.vertices = np.pad(points, ((0, 0), (0, 3 - self.dimension)))
        self.vertices.setflags(write=False)

        middle = self.vertices.mean(axis=0)
        local = self.vertices - middle
        size = np.linalg.norm(local, axis=1).max()
        if fault := find_fault(self.vertices[None], size):
            raise ValueError(f"the polygon {fault[1]}")
        vector = area_vectors(self.vertices[None])[0]
        self.area = float(np.linalg.norm(vector))
        if self.area <= 16 * EPSILON * size**2:
            raise ValueError("the polygon has zero area: its vertices lie on a line")
        self.normal = vector / self.area
        following = np.roll(local, -1, axis=0)
        triangles = np.cross(local, following) @ self.normal / 2
        self.centroid = middle + triangles @ (local + following) / (3 * self.area)

    def extrusion(self, height: float) -> tuple[np.ndarray, list[list[int]]]:
        """Vertices and faces of the right prism that reaches height/2 to each side."""
        if not (np.isfinite(height) and height > 0):
            raise ValueError(f"height must be positive and finite, not {height}")
        n = len(self.vertices)
        half = self.normal * height / 2
        sides = [[j, (j + 1) % n, (j + 1) % n + n, j + n] for j in range(n)]
        caps = [list(range(n))[::-1], list(range(n, 2 * n))]
        return np.vstack([self.vertices - half, self.vertices + half]), caps + sides
