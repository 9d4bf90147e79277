"""Winding every face counter-clockwise as seen from outside the material."""

import numpy as np

from ..geometry.loops import Array, Indices
from .arrays import components, counted, dot, edges, leaders, length, normals, place
from .hinges import edge_pairs
from .overlap import nesting_depths
from .stitch import NOISE

#: Bodies count as touching, and folds as rounding, up to this fraction of volume over area.
#: It bounds the relative error of the volume that an unnoticed overlap can cause.
CONTACT = 2e-5


def orient(points: Array, triangles: Indices, repairs: list[str]) -> Indices:
    """The closed manifold `triangles`, rewound. What changed joins `repairs`."""
    flip, shell, thickness = wind_outward(points, triangles)
    contact = CONTACT * thickness
    outward = np.where(flip[:, None], triangles[:, ::-1], triangles)
    cavity = nesting_depths(points, outward, shell, contact) % 2 == 1
    flip ^= cavity[shell]

    if flip.all():
        repairs.append("Reversed the winding of all faces, which pointed into the material.")
    elif flip.any():
        repairs.append(f"Reversed the winding of {flip.sum():,} of {len(flip):,} triangles.")
        turned = np.bincount(shell, ~flip) == 0
        if count := (cavity & turned).sum():
            repairs.append(
                f"Read {counted(count, 'body', 'bodies')} inside another as empty space (a cavity)."
            )
    return np.where(flip[:, None], triangles[:, ::-1], triangles)


def wind_outward(points: Array, triangles: Indices) -> tuple[np.ndarray, Indices, float]:
    """Which triangles to flip so that each shell encloses a positive volume.

    Also returns each triangle's shell, and the shells' volume over their area.
    """
    flip, shell = _agree(points, triangles)
    corners = points[triangles] - points[triangles[leaders(shell), :1]]
    normal = normals(corners)
    volume = np.bincount(shell, np.where(flip, -1, 1) * dot(corners[:, 0], normal)) / 6
    area = np.bincount(shell, length(normal)) / 2
    for flat in np.flatnonzero(np.abs(volume) <= NOISE * area**1.5):
        point = points[triangles[(shell == flat).argmax(), 0]]
        raise ValueError(f"the surface through {place(point)} is flat or crosses itself")
    return flip ^ (volume[shell] < 0), shell, float(np.abs(volume).sum() / area.sum())


def _agree(points: Array, triangles: Indices) -> tuple[np.ndarray, Indices]:
    """Which triangles to flip so that neighbours agree, and each triangle's connected shell."""
    count = len(triangles)
    one, other = edge_pairs(points, triangles)
    start = edges(triangles)[:, 0]
    # Node t is the front of triangle t and node t + count its back. A shell has two sides.
    a, b = one // 3, other // 3 + count * (start[one] == start[other])
    side = components(2 * count, np.r_[a, a + count], np.r_[b, (b + count) % (2 * count)])
    front, back = side[:count], side[count:]
    for triangle in np.flatnonzero(front == back):
        raise ValueError(
            f"the surface through {place(points[triangles[triangle, 0]])} is one-sided, "
            "like a Klein bottle, and has no inside"
        )
    return front > back, np.unique(np.minimum(front, back), return_inverse=True)[1]
