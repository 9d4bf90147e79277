"""Removing duplicate triangles, and the inner walls between the grains of one solid."""

import numpy as np

from ..geometry.loops import Array, Indices
from .arrays import components, counted, dot, edge_labels, leaders, normals
from .hinges import CLEAR_ANGLE, next_around, rises


def drop_duplicates(triangles: Indices, repairs: list[str]) -> Indices:
    """Keep one copy of each triangle, or none where two bodies meet back to back."""
    leader = leaders(np.sort(triangles, axis=1))
    first = np.flatnonzero(leader == np.arange(len(triangles)))
    if len(first) == len(triangles):
        return triangles
    kept = triangles[first]
    sense = np.sign(triangles - np.roll(triangles, 1, axis=1)).sum(axis=1)
    wall = np.bincount(leader, sense)[first] == 0
    # A patch of back-to-back triangles is a wall if other faces meet it in pairs all around.
    labels = edge_labels(kept)[0].reshape(-1, 3)
    others = np.bincount(labels[~wall].ravel(), minlength=labels.max() + 1)[labels]
    inner = labels[wall][others[wall] == 0]
    owner = np.nonzero(wall[:, None] & (others == 0))[0]
    patch = components(len(kept), owner, owner[leaders(inner)])
    wall &= np.isin(patch, patch[wall & (others == 2).any(axis=1)])
    wall &= ~np.isin(patch, patch[wall & (others % 2 == 1).any(axis=1)])
    if wall.any():
        repairs.append(f"Joined bodies by removing {counted(wall.sum(), 'shared triangle')}.")
    if extra := len(triangles) - len(kept) - wall.sum():
        repairs.append(f"Removed {counted(extra, 'duplicate triangle')}.")
    return kept[~wall]


def drop_partitions(points: Array, triangles: Indices, repairs: list[str]) -> Indices:
    """Leave out the walls that divide a solid into cells, however they are wound.

    WulffPack writes such walls between twins. Every cell must reach the outside: one that does not
    may be a grain or a cavity, so then all triangles are returned.
    """
    sharing = edge_labels(triangles)[1]
    if not len(triangles) or sharing.min() < 2:
        return triangles
    edge = np.arange(triangles.size)
    following, angle = next_around(points, triangles, edge)
    if (angle[sharing > 2] < CLEAR_ANGLE).any():
        return triangles
    # Node t is the space in front of triangle t, and node t + count the space behind it.
    count, rising = len(triangles), rises(triangles)
    cell = components(
        2 * count, edge // 3 + count * ~rising, following // 3 + count * rising[following]
    )
    corners = points[triangles] - points[triangles[0, 0]]
    cones = dot(corners[:, 0], normals(corners))
    inside = np.bincount(cell, np.r_[-cones, cones]) > 0
    sides = cell.reshape(2, count)
    wall = inside[sides].all(axis=0)
    if not wall.any() or not np.isin(sides[:, wall], sides[:, ~wall]).all():
        return triangles
    repairs.append(
        f"Removed inner walls of {counted(wall.sum(), 'triangle')}, "
        "and took both sides of each for material."
    )
    return triangles[~wall]
