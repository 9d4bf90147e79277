"""The planes of a solid's largest faces, and how far the parallel ones cover each other."""

import numpy as np

from .loops import Array, area_vectors, by_size
from .surface import Surface

MOST_FACES = 200


class LargestFaces:
    """Corners, areas, unit normals and signed distances from the centroid, largest first."""

    def __init__(self, surface: Surface) -> None:
        vectors = np.empty((len(surface.loops), 3))
        for numbers, indices in by_size(surface.loops):
            vectors[numbers] = area_vectors(surface.points[indices])
        areas = np.linalg.norm(vectors, axis=1)
        chosen = [k for k in np.argsort(-areas)[:MOST_FACES] if areas[k] > 1e-6 * surface.area]
        self.corners = [surface.points[list(surface.loops[k])] for k in chosen]
        self.areas = areas[chosen]
        self.normals = vectors[chosen] / self.areas[:, None]
        self.heights = np.array([n @ c[0] for n, c in zip(self.normals, self.corners, strict=True)])

    def parallel_pairs(self) -> tuple[Array, Array]:
        """Their distances, and their common areas in projection, negative for opposite normals."""
        cosines = self.normals @ self.normals.T
        spacings, overlaps = [], []
        for a, b in np.argwhere(np.triu(np.abs(cosines) > 1 - 1e-10, 1)):
            plane = np.linalg.svd(self.normals[[a]])[2][1:].T
            spacings.append(abs(self.heights[a] - cosines[a, b] * self.heights[b]))
            overlaps.append(_overlap(self.corners[a] @ plane, self.corners[b] @ plane))
        return np.array(spacings), np.array(overlaps)


def _overlap(first: Array, second: Array) -> float:
    """The integral of the product of two polygons' winding numbers.

    A polygon is a signed sum of the strips below its edges. Two strips share what is below the
    lower edge, and of min(y, z) = (y + z - |y - z|)/2 only the last term survives the sum.
    """
    x, y = second.T
    x_end, y_end = np.roll(second, -1, axis=0).T
    total = 0.0
    for (u, v), (u_end, v_end) in zip(first, np.roll(first, -1, axis=0), strict=True):
        left = np.maximum(np.minimum(x, x_end), min(u, u_end))
        right = np.minimum(np.maximum(x, x_end), max(u, u_end))
        k = right > left
        ends = np.array([left[k], right[k]])
        gap = y[k] + (ends - x[k]) / (x_end - x)[k] * (y_end - y)[k]
        gap -= v + (ends - u) / (u_end - u) * (v_end - v) if k.any() else 0
        size = np.abs(gap).sum(axis=0)
        mean = size / 2 + np.minimum(gap[0] * gap[1], 0) / np.where(size > 0, size, 1)
        total -= np.sign((x_end - x)[k] * (u_end - u)) @ (mean * (right - left)[k]) / 2
    return total
