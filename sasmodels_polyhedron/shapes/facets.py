"""The planes of a convex surface, which a shell moves out."""

import numpy as np
from scipy.spatial import ConvexHull

from ..geometry.loops import Array, Faces, Indices, area_vectors, by_size

#: Faces this close to one plane, in a solid about 2 across, are one facet. An STL file splits a
#: facet into triangles and rounds their corners to 1e-7, which tilts small triangles by more.
SAME_FACET = 3e-6
#: Far more than a kernel has room for. It only keeps the search short.
MOST_FACETS = 5000
#: A solid counts as convex if its hull is larger by less than this share. STL files round to 1e-7.
CONVEX_EXCESS = 1e-5


def is_convex(vertices: Array, triangles: Indices) -> bool:
    unit = vertices / np.ptp(vertices, axis=0)
    volume = np.linalg.det(unit[triangles] - unit.mean(axis=0)).sum() / 6
    return bool(ConvexHull(unit).volume <= volume * (1 + CONVEX_EXCESS))


def face_areas(points: Array, faces: Faces) -> Array:
    """Each face's area times its unit normal."""
    areas = np.empty((len(faces), 3))
    for numbers, corners in by_size(faces):
        areas[numbers] = area_vectors(points[corners])
    return areas


def facet_normals(points: Array, faces: Faces) -> Array:
    """The unit normal of each facet. The largest face left takes all that lie in its plane."""
    areas = face_areas(points, faces)
    corners, starts = np.concatenate(faces), np.cumsum([0, *map(len, faces)])[:-1]
    is_left = np.linalg.norm(areas, axis=1) > 0
    normals: list[Array] = []
    for k in np.argsort(-np.linalg.norm(areas, axis=1), kind="stable"):
        if not is_left[k]:
            continue
        if len(normals) == MOST_FACETS:
            raise ValueError(f"a shell cannot coat over {MOST_FACETS} planes: simplify the mesh")
        normal = areas[k] / np.linalg.norm(areas[k])
        for _ in range(3):  # each round's better normal may reach more of the facet
            heights = np.abs((points - points[faces[k][0]]) @ normal)
            taken = is_left & (np.maximum.reduceat(heights[corners], starts) < SAME_FACET)
            taken[k] = True
            total = areas[taken].sum(axis=0)
            normal = total / np.linalg.norm(total)
            if taken.sum() == 1:
                break
        is_left &= ~taken
        normals.append(normal)
    return np.array(normals)
