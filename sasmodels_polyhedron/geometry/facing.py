"""The planes of a solid's largest faces, and how far the parallel ones cover each other."""

from typing import Literal

import numpy as np

from .loops import Array, Indices, area_vectors, by_size, ranges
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
        planes = np.linalg.svd(self.normals[:, None])[2][:, 1:]
        for a, b in np.argwhere(np.triu(np.abs(cosines) > 1 - 1e-10, 1)):
            spacings.append(abs(self.heights[a] - cosines[a, b] * self.heights[b]))
            first, second = self.corners[a] @ planes[a].T, self.corners[b] @ planes[a].T
            apart = (first.min(0) >= second.max(0)) | (second.min(0) >= first.max(0))
            overlaps.append(0.0 if apart.any() else _overlap(first, second))
        return np.array(spacings), np.array(overlaps)


def _overlap(first: Array, second: Array) -> float:
    """The integral of the product of two polygons' winding numbers.

    A polygon is a signed sum of the strips below its edges. Two strips share what is below the
    lower edge, and of min(y, z) = (y + z - |y - z|)/2 only the last term survives the sum.
    """
    (u, v), (x, y) = first.T, second.T
    (u_end, v_end), (x_end, y_end) = (np.roll(loop, -1, axis=0).T for loop in (first, second))
    spans = np.sort([u, u_end], axis=0), np.sort([x, x_end], axis=0)
    # Two edges lie over each other if one starts within the other's span.
    j, k = np.hstack(
        [_starting_within(*spans, "left"), _starting_within(*spans[::-1], "right")[::-1]]
    )
    left = np.maximum(spans[0][0, j], spans[1][0, k])
    right = np.minimum(spans[0][1, j], spans[1][1, k])
    j, k, ends = j[right > left], k[right > left], np.array([left, right])[:, right > left]
    gap = y[k] + (ends - x[k]) / (x_end - x)[k] * (y_end - y)[k]
    gap -= v[j] + (ends - u[j]) / (u_end - u)[j] * (v_end - v)[j]
    size = np.abs(gap).sum(axis=0)
    mean = size / 2 + np.minimum(gap[0] * gap[1], 0) / np.where(size > 0, size, 1)
    return float(-np.sign((x_end - x)[k] * (u_end - u)[j]) @ (mean * (ends[1] - ends[0])) / 2)


def _starting_within(spans: Array, others: Array, side: Literal["left", "right"]) -> Indices:
    """The numbers of each span and each other that starts in it. "left" counts a tie too."""
    order = np.argsort(others[0])
    first = np.searchsorted(others[0, order], spans[0], side)
    counts = np.maximum(np.searchsorted(others[0, order], spans[1]) - first, 0)
    span, rank = ranges(first, counts)
    return np.array([span, order[rank]])
