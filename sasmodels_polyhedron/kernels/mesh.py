"""The tables that opencl/mesh.c reads."""

import numpy as np
from numpy.typing import NDArray

from ..geometry.fans import vertex_fans
from ..geometry.loops import Array, Faces
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import inversion_half

#: Rounding tilts a short edge out of its face, which the cones feel in full. A face with an edge
#: under this share of the radius is therefore cut into triangles, which are flat by nature.
SHORT_EDGE = 0.15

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
    flat: list[list[int]] = []
    for face in map(list, faces):
        shortest = np.linalg.norm(points[face] - points[face[1:] + face[:1]], axis=1).min()
        flat += fan_triangles([face]).tolist() if shortest < SHORT_EDGE else [face]
    fans = vertex_fans(flat)
    # Opposite vertices add the same, as long as the cuts have kept the centre of symmetry.
    if half and inversion_half(points, flat):
        fans = [(vertex, fan) for vertex, fan in fans if points[vertex] @ [1, np.pi, np.e] > 0]
        copies = 2
    else:
        copies = 1

    sizes = [len(fan) for _, fan in fans]
    starts = np.cumsum([0, *sizes])
    spokes = np.concatenate([fan for _, fan in fans])
    edges = points[spokes] - np.repeat(points[[vertex for vertex, _ in fans]], sizes, axis=0)
    firsts = np.repeat(edges[starts[:-1]], sizes, axis=0)
    cones = copies * (firsts * np.cross(np.roll(edges, 1, axis=0), edges)).sum(axis=1)
    counts = {"centrosymmetric": int(bool(half)), "faces": len(half or faces), "fans": len(fans)}
    return counts, face_tables(points, half or faces) | {
        "fan_vertex": np.array([vertex for vertex, _ in fans], dtype=np.int32),
        "fan_start": starts.astype(np.int32),
        "spoke": spokes.astype(np.int32),
        "cone": cones,
    }
