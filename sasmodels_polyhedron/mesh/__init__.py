"""Closed, outward-wound surfaces from mesh files, points, planes and other libraries' objects."""

from .convex import from_planes, from_points
from .objects import from_object
from .reading import MESH_SUFFIXES, is_mesh_file, read_mesh, read_outline
from .repair import Mesh

__all__ = [
    "MESH_SUFFIXES",
    "Mesh",
    "from_object",
    "from_planes",
    "from_points",
    "is_mesh_file",
    "read_mesh",
    "read_outline",
]
