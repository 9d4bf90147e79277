"""Merging coplanar triangles into simple polygons, which the kernels sum faster."""

from collections import deque

import numpy as np

from ..geometry.loops import Array, Corners, Indices, area_vectors, find_fault
from .arrays import components, diagonal, dot, edges, leaders, length, normals, sums, unit
from .hinges import edge_pairs

#: A merged face must be flat to this fraction of the size, which is the kernels' accuracy.
FLAT = 1e-13


def merge_coplanar(points: Array, triangles: Indices) -> list[list[int]]:
    """The faces of a closed, consistently wound surface, as few as its planes allow."""
    tolerance = FLAT * diagonal(points[triangles.ravel()])
    one, other = edge_pairs(points, triangles)
    region = _flat_regions(points, triangles, one, other, tolerance)
    alone = np.bincount(region)[region] == 1
    faces: list[list[int]] = triangles[alone].tolist()

    partner = np.empty(triangles.size, dtype=np.intp)
    partner[one], partner[other] = other, one
    inner = region[partner // 3] == np.repeat(region, 3)
    across, start = np.where(inner, partner, -1).tolist(), triangles.ravel().tolist()
    taken = alone.tolist()
    for seed in np.flatnonzero(~alone).tolist():
        if not taken[seed]:
            faces.append(_grow(seed, start, across, taken))
    return _drop_straight_corners(points, faces, tolerance)


def _flat_regions(
    points: Array, triangles: Indices, one: Indices, other: Indices, tolerance: float
) -> Indices:
    """Labels of connected, flat sets of triangles."""
    corners = points[triangles]
    normal = normals(corners)
    a, b = one // 3, other // 3
    # The lesser of the heights of each triangle's tip over the other's plane.
    tip = corners[b, (other + 2) % 3] - corners[a, one % 3]
    back = corners[a, (one + 2) % 3] - corners[a, one % 3]
    height = np.minimum(np.abs(dot(tip, unit(normal[a]))), np.abs(dot(back, unit(normal[b]))))
    level = height <= tolerance
    region = components(len(corners), a[level], b[level])
    # Small bends add up, and a sliver may be folded over: check each region as a whole.
    up = unit(sums(region, normal))[region]
    heights = dot(corners - corners[leaders(region), :1], up[:, None])
    unfit = set(region[np.abs(heights).max(axis=1) > tolerance].tolist())
    order, bounds = np.argsort(region), np.append(0, np.cumsum(np.bincount(region)))
    for label in set(region[dot(normal, up) <= 0].tolist()) - unfit:
        if not _is_simple_polygon(points, triangles[order[bounds[label] : bounds[label + 1]]]):
            unfit.add(label)
    level &= ~np.isin(region[a], list(unfit))
    return components(len(corners), a[level], b[level])


def _is_simple_polygon(points: Array, triangles: Indices) -> bool:
    """Whether flat triangles, some folded over, add up to a simple polygon on all their corners.

    Programs that cut every face into a fan do that to one that is not convex. The volume stays
    right, but the area would count the folds.
    """
    pairs = set(map(tuple, edges(triangles).tolist()))
    rim = [(a, b) for a, b in pairs if (b, a) not in pairs]
    following = dict(rim)
    if not len(rim) == len(following) == len(np.unique(triangles)) == len(triangles) + 2:
        return False
    outline = [rim[0][0]]
    while len(outline) < len(rim):
        outline.append(following[outline[-1]])
    corners = points[outline]
    has_area = length(area_vectors(corners[None]))[0] > FLAT * diagonal(corners) ** 2
    return bool(has_area) and find_fault(corners[None], diagonal(corners)) is None


def _grow(seed: int, start: list[int], across: list[int], taken: list[bool]) -> list[int]:
    """The outline of a patch grown from one triangle for as long as it has no hole or pinch.

    `start` and `across` give each edge's first vertex, and its partner in the region or -1.
    """
    a, b, c = start[3 * seed : 3 * seed + 3]
    following = {a: b, b: c, c: a}
    taken[seed] = True
    queue = deque(across[3 * seed : 3 * seed + 3])
    while queue:
        edge = queue.popleft()
        if edge < 0 or taken[edge // 3]:
            continue
        second, third = (edge - edge % 3 + (edge + k) % 3 for k in (1, 2))
        b, a, tip = start[edge], start[second], start[third]  # the outline runs from a to b
        if tip not in following:
            following[a], following[tip] = tip, b
        elif following[b] == tip:
            following[a] = following.pop(b)
        elif following[tip] == a:
            following[tip] = following.pop(a)
        else:
            continue
        taken[edge // 3] = True
        queue += across[second], across[third]
    outline = [min(following)]
    while len(outline) < len(following):
        outline.append(following[outline[-1]])
    return outline


def _drop_straight_corners(
    points: Array, faces: list[list[int]], tolerance: float
) -> list[list[int]]:
    """Leave out the vertices that only divide a straight edge between two faces."""
    corners = Corners(faces)
    vertex, following = corners.vertex, corners.following
    # A vertex in two faces has two neighbours, and each follows it in one of them.
    twice = np.flatnonzero(np.bincount(vertex)[vertex] == 2)
    one, other = twice[np.argsort(vertex[twice])].reshape(-1, 2).T
    before, middle, after = following[one], vertex[one], following[other]
    along = unit(points[after] - points[before])
    straight = length(np.cross(points[middle] - points[before], along)) <= tolerance
    needless = set(middle[straight].tolist())
    if not needless:
        return faces
    return [[vertex for vertex in face if vertex not in needless] for face in faces]
