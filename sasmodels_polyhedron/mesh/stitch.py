"""Joining triangles into a closed manifold surface: cracks, slivers, duplicates, T-junctions."""

from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from ..geometry.loops import Array, Corners, Faces, Indices, area_vectors, by_size
from .arrays import (
    components,
    counted,
    diagonal,
    dot,
    edge_labels,
    edges,
    heights,
    leaders,
    length,
    place,
)
from .hinges import tangled_edges
from .walls import drop_duplicates, drop_partitions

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


def crack_widths(points: Array, faces: Faces) -> list[float]:
    """The widths of the cracks to close in this surface, from narrow to wide."""
    used = points[np.unique(Corners(faces).vertex)]
    size = diagonal(used)
    centred = used - used.mean(axis=0)
    area = sum(length(area_vectors(points[loops])).sum() for _, loops in by_size(faces))
    thickness = min(
        np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1][:, 0]), np.sqrt(2 * area)
    )
    if thickness <= 100 * NOISE * size:
        raise ValueError("the surface is flat: it is open or encloses no volume")
    return [min(crack * size, _CRACK_PER_THICKNESS * thickness) for crack in _CRACKS]


def weld_cracks(points: Array, faces: Faces, cracks: list[float], repairs: list[str]) -> Indices:
    """For every vertex, the one that replaces it when the ends of open edges are merged."""
    corners = Corners(faces)
    ends = np.array([corners.vertex, corners.following])
    unmoved = target = np.arange(len(points))
    for crack in cracks:
        low, high = np.sort(target[ends], axis=0)
        _, first, uses = np.unique(low * len(points) + high, return_index=True, return_counts=True)
        rim = first[(uses == 1) & (low != high)[first]]
        if not len(rim):
            break
        target = weld(points, np.union1d(low[rim], high[rim]), crack)[target]
    if moved := (target != unmoved).sum():
        shift = length(points[target[target != unmoved]] - points[target != unmoved]).max()
        repairs.append(
            f"Closed cracks by moving {counted(moved, 'vertex', 'vertices')} by up to {shift:.2g}."
        )
    return target


def stitch(points: Array, triangles: Indices, cracks: list[float], repairs: list[str]) -> Indices:
    """Triangles in which every edge has one partner. What changed joins `repairs`."""
    size = diagonal(points[np.unique(triangles)])
    count = len(triangles)
    triangles = _proper(triangles)
    height = heights(points[triangles])
    # Rounding can tangle the slivers of a sound surface. Then ever wider ones are taken out.
    attempts: list[tuple[Indices, list[str]]] = []
    for width in (NOISE * size, *cracks):
        if attempts and not (height <= width).any():
            continue
        notes: list[str] = []
        target = weld(points, np.unique(triangles[height <= width]), width)
        kept = _proper(target[triangles])
        kept = kept[heights(points[kept]) > width]
        if len(kept) < count:
            kind = f"narrower than {width:.2g}" if attempts else "without area"
            notes.append(f"Removed {counted(count - len(kept), 'triangle')} {kind}.")
        kept = _close_junctions(points, drop_duplicates(kept, notes), cracks, notes)
        if len(kept) and (edge_labels(kept)[1] == 2).all():
            repairs += notes
            return kept
        attempts.append((kept, notes))
    # What is left may be edges along which material touches itself, and inner walls.
    for kept, notes in attempts[::-1]:
        if _find_fault(points, kept):
            kept = drop_partitions(points, kept, notes)
        if not _find_fault(points, kept):
            repairs += notes
            return kept
    raise ValueError(_find_fault(points, attempts[0][0]))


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
        (np.flatnonzero(sharing == 1), "open", "{} open {}"),
        (tangled_edges(points, triangles), "non-manifold", "{} {} shared by more than two faces"),
    ):
        if count := len(np.unique(labels[wrong])):
            a, b = points[edges(triangles)[wrong[0]]]
            what = noun.format(f"{count:,}", "edge" if count == 1 else "edges")
            faults.append(f"{fault}: it has {what}, such as the one from {place(a)} to {place(b)}")
    return "the surface is " + "; and it is ".join(faults) if faults else ""
