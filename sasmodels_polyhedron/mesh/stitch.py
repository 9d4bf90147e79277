"""Joining triangles into a closed manifold surface: cracks, slivers, duplicates, T-junctions."""

from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from ..geometry.loops import Array, Indices
from .arrays import (
    components,
    counted,
    diagonal,
    dot,
    edge_labels,
    edges,
    leaders,
    length,
    normals,
    place,
)

#: Vertices and edges this close, as a fraction of the size, differ only by arithmetic noise.
NOISE = 1e-12
#: Cracks are closed from narrow to wide. The widest is what six digits or float32 can leave.
_CRACKS = (1e-10, 1e-7, 1e-6, 1e-5)
#: A crack must also be this narrow beside the solid's thickness, or a plate would be crushed.
_CRACK_PER_THICKNESS = 1e-3


def weld(points: Array, chosen: Indices, distance: float) -> Indices:
    """For every vertex, the one that replaces it when `chosen` ones this close are merged."""
    near = points[chosen]
    found = KDTree(near).query(near, k=8, distance_upper_bound=distance)[1]
    first, rank = np.nonzero(found < len(near))
    target = np.arange(len(points))
    target[chosen] = chosen[leaders(components(len(near), first, found[first, rank]))]
    return target


def stitch(points: Array, triangles: Indices, repairs: list[str]) -> Indices:
    """Triangles in which every edge has exactly one partner. What changed joins `repairs`."""
    used = points[np.unique(triangles)]
    size = diagonal(used)
    centred = used - used.mean(axis=0)
    thickness = min(
        np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1][:, 0]),
        np.sqrt(length(normals(points[triangles])).sum()),
    )
    if thickness <= 100 * NOISE * size:
        raise ValueError("the surface is flat: it is open or encloses no volume")
    cracks = [min(crack * size, _CRACK_PER_THICKNESS * thickness) for crack in _CRACKS]

    count = len(triangles)
    triangles = _weld_cracks(points, triangles, cracks, repairs)
    heights = _heights(points[triangles])
    # Rounding can tangle the slivers of a sound surface. Then ever wider ones are taken out.
    failure = None
    for width in (NOISE * size, *cracks):
        if failure and not (heights <= width).any():
            continue
        notes: list[str] = []
        target = weld(points, np.unique(triangles[heights <= width]), width)
        kept = _proper(target[triangles])
        kept = kept[_heights(points[kept]) > width]
        if len(kept) < count:
            kind = f"narrower than {width:.2g}" if failure else "without area"
            notes.append(f"Removed {counted(count - len(kept), 'triangle')} {kind}.")
        kept = _close_junctions(points, _drop_duplicates(kept, notes), cracks, notes)
        if not (fault := _find_fault(points, kept)):
            repairs += notes
            return kept
        failure = failure or fault
    raise ValueError(failure)


def _heights(corners: Array) -> Array:
    """Each triangle's height over its longest side."""
    longest = length(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    return length(normals(corners)) / longest


def _close_junctions(
    points: Array, triangles: Indices, cracks: list[float], repairs: list[str]
) -> Indices:
    """Close the T-junctions that the file had, and those that slivers leave behind."""
    if _split_at_junctions(points, triangles, cracks[-1]) is None:
        return triangles
    count = len(triangles)
    for crack in cracks:
        for _ in range(3):  # a pass splits one edge of a triangle
            split = _split_at_junctions(points, triangles, crack)
            if split is None:
                break
            triangles = split
        if not len(_open_edges(triangles)):
            break
    if len(triangles) > count:
        repairs.append(
            f"Closed {counted(len(triangles) - count, 'T-junction')}, "
            "where a vertex lay on another face's edge."
        )
    return triangles


def _proper(triangles: Indices) -> Indices:
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def _open_edges(triangles: Indices) -> Indices:
    return np.flatnonzero(edge_labels(triangles)[1] == 1)


def _weld_cracks(
    points: Array, triangles: Indices, cracks: list[float], repairs: list[str]
) -> Indices:
    triangles = _proper(triangles)
    shifts: list[float] = []
    for crack in cracks:
        rim = np.unique(edges(triangles)[_open_edges(triangles)])
        if not len(rim):
            break
        target = weld(points, rim, crack)
        moved = np.flatnonzero(target != np.arange(len(points)))
        shifts += length(points[moved] - points[target[moved]]).tolist()
        triangles = _proper(target[triangles])
    if shifts:
        repairs.append(
            f"Closed cracks by moving {counted(len(shifts), 'vertex', 'vertices')} "
            f"by up to {max(shifts):.2g}."
        )
    return triangles


def _drop_duplicates(triangles: Indices, repairs: list[str]) -> Indices:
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
    if copies := len(triangles) - len(kept) - wall.sum():
        repairs.append(f"Removed {counted(copies, 'duplicate triangle')}.")
    return kept[~wall]


def _split_at_junctions(points: Array, triangles: Indices, crack: float) -> Indices | None:
    """Split open edges at the rim vertices that lie on them; None if there are none."""
    numbers = _open_edges(triangles)
    if not len(numbers):
        return None
    ends = edges(triangles)[numbers]
    rim = np.unique(ends)
    start, span = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    edge, near = _near_segments(points[rim], start, span, crack)
    vertex = rim[near]
    offset = points[vertex] - start[edge]
    along = dot(offset, span[edge]) / dot(span, span)[edge]
    on_edge = (length(offset - along[:, None] * span[edge]) <= crack) & (along > 0) & (along < 1)
    on_edge &= (triangles[numbers[edge] // 3] != vertex[:, None]).all(axis=1)
    if not on_edge.any():
        return None
    stops: dict[int, list[int]] = {}
    for k in np.flatnonzero(on_edge)[np.argsort(along[on_edge])]:
        stops.setdefault(numbers[edge[k]], []).append(vertex[k])
    chosen = {number // 3: number for number in stops}
    pieces = []
    for triangle, number in chosen.items():
        a, b, apex = (triangles[triangle, (number + k) % 3] for k in range(3))
        pieces += [(p, q, apex) for p, q in pairwise([a, *dict.fromkeys(stops[number]), b])]
    return np.concatenate([np.delete(triangles, list(chosen), axis=0), pieces])


def _near_segments(points: Array, start: Array, span: Array, distance: float) -> Indices:
    """Segment and point numbers of all pairs within `distance`, and of a few more; some repeat.

    A segment is halved until the ball around each piece holds only a few points.
    """
    tree = KDTree(points)
    segment, middle, half = np.arange(len(start)), start + span / 2, span / 2
    pairs = []
    while len(segment):
        gaps, found = tree.query(middle, k=8)
        within = gaps <= length(half)[:, None] + distance
        crowded = within[:, -1] & (length(half) > distance)
        row, rank = np.nonzero(within & ~crowded[:, None])
        pairs.append([segment[row], found[row, rank]])
        middle, half = middle[crowded], half[crowded] / 2
        middle = np.concatenate([middle - half, middle + half])
        segment, half = np.tile(segment[crowded], 2), np.tile(half, (2, 1))
    return np.concatenate(pairs, axis=1)


def _find_fault(points: Array, triangles: Indices) -> str:
    """Why the surface is not closed and manifold, or nothing."""
    if not len(triangles):
        return "no face has an area"
    labels, sharing = edge_labels(triangles)
    faults = []
    for wrong, fault, noun in (
        (sharing == 1, "open", "{} open {}"),
        (sharing > 2, "non-manifold", "{} {} shared by more than two faces"),
    ):
        if count := len(np.unique(labels[wrong])):
            a, b = points[edges(triangles)[wrong.argmax()]]
            what = noun.format(f"{count:,}", "edge" if count == 1 else "edges")
            faults.append(f"{fault}: it has {what}, such as the one from {place(a)} to {place(b)}")
    return "the surface is " + "; and it is ".join(faults) if faults else ""
