"""The tables that solids/mesh.c and its two vertex sums read."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..geometry.fans import vertex_fans
from ..geometry.loops import EPSILON, Array, Faces, Indices
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import inversion_half

#: With more corners than this, most directions lie near a pole of the cones: leave them out.
MOST_CORNERS = 250
#: One that no vertex is likely to be at right angles to. It picks one of each opposite pair.
ANY_DIRECTION = np.array([1, np.pi, np.e])

Tables = dict[str, NDArray[np.float64] | NDArray[np.int32]]


def face_tables(points: Array, faces: Faces) -> Tables:
    return {
        "vertex": np.ascontiguousarray(points),
        "face_start": np.cumsum([0, *map(len, faces)]).astype(np.int32),
        "corner": np.concatenate(faces).astype(np.int32),
    }


def mesh_tables(points: Array, faces: Faces) -> tuple[dict[str, int], Tables]:
    """The counts and tables for solids/mesh_cones.c, of a surface about 2 across."""
    points, half, _ = _halved(points, faces)
    fans = _fan_tables(points, faces if sum(map(len, faces)) <= MOST_CORNERS else [], bool(half))
    return _with_faces(points, faces, half, fans)


def corner_tables(points: Array, faces: Faces) -> tuple[dict[str, int], Tables]:
    """The same for solids/mesh_corners.c."""
    points, half, opposite = _halved(points, faces)
    triangles = np.array(fan_triangles(half or faces))
    if half:
        triangles = np.vstack([triangles, opposite[triangles][:, ::-1]])
    corners = np.vstack([np.roll(triangles, k, axis=1) for k in range(3)])
    if half:
        corners = corners[points[corners[:, 0]] @ ANY_DIRECTION > 0]
    corners = corners[np.argsort(corners[:, 0], kind="stable")]
    vertices, starts = np.unique(corners[:, 0], return_index=True)
    fans: Tables = {
        "fan_vertex": vertices.astype(np.int32),
        "fan_start": np.append(starts, len(corners)).astype(np.int32),
        "spoke": corners[:, 1:].astype(np.int32),
    }
    return _with_faces(points, faces, half, fans)


def _halved(points: Array, faces: Faces) -> tuple[Array, Faces | None, Indices]:
    """With a centre of inversion: the points made symmetric, half the faces, and the opposites."""
    half = inversion_half(points, faces)
    if not half:
        return points, None, np.arange(0)
    # To the last bit, or the poles at the two ends of an edge would not cancel.
    opposite = KDTree(points).query(-points)[1]
    return (points - points[opposite]) / 2, half, opposite


def _with_faces(
    points: Array, faces: Faces, half: Faces | None, fans: Tables
) -> tuple[dict[str, int], Tables]:
    counts = {
        "centrosymmetric": int(bool(half)),
        "faces": len(half or faces),
        "fans": len(fans["fan_vertex"]),
    }
    return counts, face_tables(points, half or faces) | fans


def _fan_tables(points: Array, faces: Faces, centrosymmetric: bool) -> Tables:
    fans = vertex_fans(faces)
    fans = [(vertex, fan) for vertex, fan in fans if len(fan) > 2]  # the others are flat
    if centrosymmetric:  # opposite vertices add the same
        fans = [(vertex, fan) for vertex, fan in fans if points[vertex] @ ANY_DIRECTION > 0]
    # How far off a vertex may be, in roundings: the radius, unless a face is visibly bent.
    slack = max([np.abs(points).max(), *(_bend(points[list(f)]) / EPSILON for f in faces)])
    cones = []
    for vertex, fan in fans:
        edges = points[fan] - points[vertex]
        sizes = np.linalg.norm(edges, axis=1)
        edges /= sizes[:, None]
        volumes = np.cross(np.roll(edges, 1, axis=0), edges) @ edges[0]
        doubts = slack * (1 / sizes[0] + 1 / np.roll(sizes, 1) + 1 / sizes) / 3
        weights = np.transpose([volumes, np.maximum(doubts, np.abs(volumes))])
        cones += list(np.hstack([edges, weights * (2 if centrosymmetric else 1)]))
    return {
        "fan_vertex": np.array([vertex for vertex, _ in fans], dtype=np.int32),
        "fan_start": np.cumsum([0, *(len(fan) for _, fan in fans)], dtype=np.int32),
        "cone": np.array(cones),
    }


def _bend(corners: Array) -> float:
    local = corners - corners.mean(axis=0)
    return float(np.abs(local @ np.linalg.svd(local)[2][2]).max())


def mesh_macros(counts: dict[str, int], volume: float) -> dict[str, str | float]:
    """What solids/mesh.c needs besides the tables, where the mesh is part of the program."""
    numbers = {f"MESH_{name}": count for name, count in counts.items()}
    return {"MESH(name)": "MESH_##name", "MESH_volume": volume, **numbers}
