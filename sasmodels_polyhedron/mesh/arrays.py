"""Array helpers that the steps of the repair share.

Triangles are (n, 3) arrays of vertex indices. Their edge number 3 t + k runs from corner k of
triangle t to its next corner.
"""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..geometry.loops import Array, Indices


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...x,...x->...", a, b)


def length(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """Unit vectors, or zero where there is no direction."""
    return vectors / np.maximum(length(vectors), np.finfo(float).tiny)[..., None]


def normals(corners: Array) -> Array:
    """Normals of twice the area, for triangles given as (..., 3, 3) coordinates."""
    first = corners[..., 0, :]
    return np.cross(corners[..., 1, :] - first, corners[..., 2, :] - first)


def heights(corners: Array) -> Array:
    """Each triangle's height over its longest side."""
    longest = length(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    return length(normals(corners)) / np.maximum(longest, np.finfo(float).tiny)


def diagonal(points: Array) -> float:
    """The size that tolerances refer to: the diagonal of the bounding box."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def edges(triangles: Indices) -> Indices:
    """The start and end of every edge."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)


def edge_labels(triangles: Indices) -> tuple[Indices, Indices]:
    """For every edge, a label common to all edges between its two vertices, and their number."""
    ends = edges(triangles)
    keys = ends.min(axis=1) * (ends.max(initial=0) + 1) + ends.max(axis=1)
    _, labels, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return labels, counts[labels]


def components(count: int, first: Indices, second: Indices) -> Indices:
    """The number of each node's connected component, given the two ends of every link."""
    graph = coo_matrix((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)


def leaders(labels: Indices | Array) -> Indices:
    """For every item, the first item with the same label (or the same row of labels)."""
    rows = labels if labels.ndim == 2 else labels[:, None]
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    fresh = np.ones(len(rows), dtype=bool)
    fresh[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    leader = np.empty(len(rows), dtype=np.intp)
    leader[order] = order[fresh][np.cumsum(fresh) - 1]
    return leader


def sums(labels: Indices, vectors: Array) -> Array:
    """The sum of the vectors under each label."""
    return np.stack([np.bincount(labels, column) for column in vectors.T], axis=1)


def place(point: Array) -> str:
    """A position for a message. Indices would mean little once vertices are merged."""
    return "(" + ", ".join(f"{x + 0.0:.7g}" for x in point) + ")"


def counted(count: int | np.integer, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
