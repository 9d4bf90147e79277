"""The order of triangles around the edges that they share, like the leaves of a book."""

import numpy as np

from ..geometry.loops import Array, Indices
from .arrays import dot, edge_labels, edges, leaders, unit

#: Triangles that meet at less than this angle, in radians, may be in either order after rounding.
CLEAR_ANGLE = 1e-3


def next_around(points: Array, triangles: Indices, chosen: Indices) -> tuple[Indices, Array]:
    """For each `chosen` edge, the next one between the same two vertices, and the angle to it.

    The turn is right-handed about the line from the lower to the higher vertex number. So it
    leads out of the front of a triangle whose edge `rises`, and out of the back of the others.
    """
    low, high = np.sort(edges(triangles)[chosen], axis=1).T
    axis = unit(points[high] - points[low])
    leaf = np.cross(axis, points[triangles[chosen // 3, (chosen + 2) % 3]] - points[low])
    hinge = leaders(np.column_stack([low, high]))
    angle = np.arctan2(dot(np.cross(leaf[hinge], leaf), axis), dot(leaf[hinge], leaf))
    order = np.lexsort((angle, hinge))
    last = np.append(np.diff(hinge[order]) != 0, True)
    following = np.empty_like(order)
    following[order] = np.where(last, order[leaders(hinge[order])], np.roll(order, -1))
    return chosen[following], (angle[following] - angle) % (2 * np.pi)


def rises(triangles: Indices) -> np.ndarray:
    """For every edge, whether it runs from a lower to a higher vertex number."""
    return (triangles < np.roll(triangles, -1, axis=1)).ravel()


def tangled_edges(points: Array, triangles: Indices) -> Indices:
    """The edges of more than two triangles, but for those where material only touches itself.

    Around such a line of contact, the winding shows material and empty space in turn.
    """
    crowded = np.flatnonzero(edge_labels(triangles)[1] > 2)
    if not len(crowded):
        return crowded
    following, angle = next_around(points, triangles, crowded)
    rising = rises(triangles)
    return crowded[(rising[crowded] == rising[following]) | (angle < CLEAR_ANGLE)]


def edge_pairs(points: Array, triangles: Indices) -> tuple[Indices, Indices]:
    """The edges of a closed surface with no tangled ones, as two arrays of partners."""
    labels, sharing = edge_labels(triangles)
    plain, crowded = np.flatnonzero(sharing == 2), np.flatnonzero(sharing > 2)
    pairs = plain[np.argsort(labels[plain])].reshape(-1, 2).T
    if len(crowded):  # partners have material between them
        following = next_around(points, triangles, crowded)[0]
        pairs = np.hstack([pairs, np.array([crowded, following])[:, ~rises(triangles)[crowded]]])
    return pairs[0], pairs[1]
