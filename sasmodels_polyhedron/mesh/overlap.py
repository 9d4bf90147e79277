"""Checking that closed shells bound a solid, and finding which lie inside which.

Two tests complement each other. One finds triangles that cut through each other. The other
follows a line through every triangle and requires it to enter and leave the material in turn,
which also finds overlaps whose faces only meet flush or along edges.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.loops import Array, Indices
from ..geometry.surface import winding_number
from .arrays import dot, normals, place, unit
from .boxtree import BoxTree

#: Turns the mesh so that no face of a designed shape is parallel to the lines, which run along z.
_SKEW = Rotation.from_rotvec([0.8317, -0.5113, 0.3797]).as_matrix()
#: A coarse mesh gets several lines for each triangle.
_FEWEST_LINES = 2000
#: Where a line hits a triangle this narrow for its length, rounding makes the depth unreliable.
_SLIVER = 1e-9


def nesting_depths(points: Array, triangles: Indices, shell: Indices, contact: float) -> Indices:
    """How many shells surround each shell. All must be wound to a positive volume.

    Raises a ValueError where shells, or parts of one, overlap by more than `contact`.
    """
    origin = points[triangles[:, 0]].mean(axis=0)
    if not shell.any() and _is_star_shaped(points[triangles] - origin):
        return np.zeros(1, dtype=np.intp)

    def overlap(point: Array) -> ValueError:
        fault = "bodies overlap or a surface crosses" if shell.any() else "the surface crosses"
        return ValueError(
            f"{fault} itself near {place(origin + point @ _SKEW.T)}, so the volume is ambiguous; "
            "remesh it, or make a Boolean union, in a mesh editor"
        )

    points = (points - origin) @ _SKEW
    corners = points[triangles]
    normal = unit(normals(corners))
    tree = BoxTree(points, triangles)
    for a, b in tree.close_pairs():
        for point in _crossings(corners, normal, a, b, contact):
            raise overlap(point)

    line, hit, step, position = _trace(corners, tree)
    owner, slope = shell[hit], np.abs(normal[hit, 2])
    # Gap k lies between hits k and k + 1. The order of hits on touching faces is arbitrary.
    same_line = line[1:] == line[:-1]
    thin = np.diff(position[:, 2]) * np.maximum(slope[1:], slope[:-1]) <= contact
    solid = same_line & ~thin
    around = np.cumsum(step)[:-1]
    # A gap just inside a shell lies within that shell, within all that surround it, and perhaps
    # within one that it holds. So the least count over those gaps, less one, is its depth.
    by_shell = np.argsort(owner, kind="stable")
    own = np.empty_like(step)  # whether the line is inside the shell once it has hit it
    own[by_shell] = np.cumsum(step[by_shell])
    unknown = len(triangles)
    depth = np.full(shell.max() + 1, unknown)
    for inside, whose in ((own[:-1] > 0, owner[:-1]), ((own - step)[1:] > 0, owner[1:])):
        np.minimum.at(depth, whose[solid & inside], around[solid & inside] - 1)
    for k in np.flatnonzero(depth == unknown):
        point = origin + corners[(shell == k).argmax(), 0] @ _SKEW.T
        raise ValueError(f"the body at {place(point)} is too thin to have an inside, or is doubled")

    level = depth[owner]
    material = np.cumsum(np.where(level % 2, -step, step))[:-1]
    # An inner shell that is flush with an outer one is as likely an overlap as a cavity.
    flush = same_line & thin & (level[1:] != level[:-1])
    for k in np.flatnonzero(flush | (solid & (material != 0) & (material != 1))):
        raise overlap(position[k])
    return depth


def _is_star_shaped(corners: Array) -> bool:
    """Whether every ray from the origin meets the surface once: a quick proof that it is sound."""
    triple = dot(corners[:, 0], normals(corners))
    solid_angle = 4 * np.pi * winding_number(corners)
    return bool(triple.min() > 0 and abs(solid_angle - 4 * np.pi) < 1)


def _crossings(corners: Array, normal: Array, a: Indices, b: Indices, contact: float) -> Array:
    """A point for each pair of triangles that cut through each other by more than `contact`."""

    def heights(own: Indices, other: Indices) -> Array:
        return dot(corners[own] - corners[other, :1], normal[other, None])

    for _ in range(2):  # each must reach to both sides of the other's plane
        height = heights(a, b)
        through = (height > contact).any(axis=1) & (height < -contact).any(axis=1)
        a, b = b[through], a[through]
    # Each then covers a stretch of the line in which the two planes meet.
    direction = unit(np.cross(normal[a], normal[b]))[:, None]
    lows, highs = [], []
    for own, other in ((a, b), (b, a)):
        start, height = corners[own], heights(own, other)
        following = np.roll(height, -1, axis=1)
        cut = (height > 0) != (following > 0)
        fraction = height / np.where(cut, height - following, 1)
        meeting = start + fraction[..., None] * (np.roll(start, -1, axis=1) - start)
        along = dot(meeting, direction)
        lows.append(np.where(cut, along, np.inf).min(axis=1))
        highs.append(np.where(cut, along, -np.inf).max(axis=1))
    low, high = np.maximum(*lows), np.minimum(*highs)
    anchor = meeting[np.arange(len(a)), cut.argmax(axis=1)]
    middle = anchor + ((low + high) / 2 - dot(anchor, direction[:, 0]))[:, None] * direction[:, 0]
    return middle[high - low > contact]


def _trace(corners: Array, tree: BoxTree) -> tuple[Indices, Indices, Indices, Array]:
    """Every hit, in order along lines through all triangles.

    Returns its line, its triangle, its step (1 into the shell, -1 out of it) and its position.
    """
    repeats = -(-_FEWEST_LINES // len(corners))
    weights = np.random.default_rng(0).dirichlet([2, 2, 2], (repeats, len(corners)))
    xy = np.einsum("rtk,tkx->rtx", weights, corners[..., :2]).reshape(-1, 2)
    found = []
    sure = np.ones(len(xy), dtype=bool)
    for line, triangle in tree.near_lines(xy):
        x, y = (corners[triangle, :, k] - xy[line, k, None] for k in range(2))
        # Neighbours compute exactly opposite values for their edge, so no line slips between.
        share = x[:, [1, 2, 0]] * y[:, [2, 0, 1]] - y[:, [1, 2, 0]] * x[:, [2, 0, 1]]
        inside = (share > 0).all(axis=1) | (share < 0).all(axis=1)
        line, triangle, share = line[inside], triangle[inside], share[inside]
        extent = dot(x, x)[inside] + dot(y, y)[inside]
        area = share.sum(axis=1)
        sure[line[np.abs(area) < _SLIVER * extent]] = False
        z = dot(share, corners[triangle, :, 2]) / area
        found.append((line, triangle, np.where(area < 0, 1, -1), z))
    line, triangle, step, z = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.lexsort((z, line))
    sure &= np.bincount(line, step, len(xy)) == 0  # or the line runs exactly through an edge
    order = order[sure[line[order]]]
    return line[order], triangle[order], step[order], np.column_stack([xy[line], z])[order]
