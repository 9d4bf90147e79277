"""The tables that opencl/mesh.c reads."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..geometry.fans import vertex_fans
from ..geometry.loops import EPSILON, Array, Faces
from ..geometry.symmetry import inversion_half

#: With more corners than this, most directions lie near a pole of the vertex sum: leave it out.
MOST_CORNERS = 250

Tables = dict[str, NDArray[np.float64] | NDArray[np.int32]]


def face_tables(points: Array, faces: Faces) -> Tables:
    return {
        "vertex": np.ascontiguousarray(points),
        "face_start": np.cumsum([0, *map(len, faces)]).astype(np.int32),
        "corner": np.concatenate(faces).astype(np.int32),
    }


def mesh_tables(points: Array, faces: Faces) -> tuple[dict[str, int], Tables]:
    """The counts and the tables of a closed surface that lies within about the unit ball."""
    half = inversion_half(points, faces)
    if half:  # to the last bit, or the poles at the two ends of an edge would not cancel
        points = (points - points[KDTree(points).query(-points)[1]]) / 2
    fans = _fan_tables(points, faces if sum(map(len, faces)) <= MOST_CORNERS else [], bool(half))
    counts = {
        "centrosymmetric": int(bool(half)),
        "faces": len(half or faces),
        "fans": len(fans["fan_vertex"]),
    }
    return counts, face_tables(points, half or faces) | fans


def _fan_tables(points: Array, faces: Faces, centrosymmetric: bool) -> Tables:
    fans = vertex_fans(faces)
    if centrosymmetric:  # opposite vertices add the same
        fans = [(vertex, fan) for vertex, fan in fans if points[vertex] @ [1, np.pi, np.e] > 0]
    # How far off a vertex may be, in roundings: the radius, unless a face is visibly bent.
    slack = max([np.abs(points).max(), *(_bend(points[list(f)]) / EPSILON for f in faces)])
    cones = []
    for vertex, fan in fans:
        edges = points[fan] - points[vertex]
        volumes = np.cross(np.roll(edges, 1, axis=0), edges) @ edges[0]
        sizes = np.linalg.norm(edges, axis=1)
        doubts = slack * (sizes[0] * (np.roll(sizes, 1) + sizes) + np.roll(sizes, 1) * sizes) / 3
        cones += list(np.transpose([volumes, np.maximum(doubts, np.abs(volumes))]))
    return {
        "fan_vertex": np.array([vertex for vertex, _ in fans], dtype=np.int32),
        "fan_start": np.cumsum([0, *(len(fan) for _, fan in fans)], dtype=np.int32),
        "spoke": np.array([end for _, fan in fans for end in fan], dtype=np.int32),
        "cone": np.array(cones) * (2 if centrosymmetric else 1),
    }


def _bend(corners: Array) -> float:
    local = corners - corners.mean(axis=0)
    return float(np.abs(local @ np.linalg.svd(local)[2][2]).max())
