"""Meshes held by other libraries."""

from operator import index
from typing import Any

import numpy as np

from ..geometry.loops import as_points
from .limits import check_count
from .repair import Mesh, repair


def from_object(obj: Any) -> Mesh:
    """The solid of a trimesh Trimesh or Scene, a coxeter polyhedron, or anything else that has
    `vertices` and `faces`. It is checked and repaired like a file."""
    # A scene's dump has every instance of every part, moved into place.
    parts = obj.dump() if hasattr(obj, "geometry") and hasattr(obj, "dump") else [obj]
    vertices, faces = np.empty((0, 3)), list[list[int]]()
    for part in parts:
        if not (hasattr(part, "vertices") and hasattr(part, "faces")):
            raise ValueError(
                f"a {type(part).__name__} has no vertices and faces, so it is not a polyhedron"
            )
        points = as_points(part.vertices, (3,))
        try:
            check_count(len(faces) + len(part.faces), "faces")
            faces += [[index(v) + len(vertices) for v in face] for face in part.faces]
        except TypeError as error:
            raise ValueError(f"faces must be lists of integer vertex indices: {error}") from None
        vertices = np.concatenate([vertices, points])
    return repair(vertices, faces)
