"""Writing a surface as STL, OBJ, OFF or PLY: as text, with every digit of its coordinates."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..geometry.loops import Array, Faces, Indices
from ..saving import write_atomically
from .arrays import normals, unit
from .triangulate import triangulate


def check_mesh_name(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"a saved solid's name must end in {', '.join(_WRITERS)}: {path}")


def write_mesh(path: str | os.PathLike[str], vertices: Array, faces: Faces) -> None:
    """Write the format that the suffix names.

    Faces go out as triangles, since many programs misread polygons, above all those that are not
    convex. Reading merges them again.
    """
    path = Path(path)
    check_mesh_name(path)
    used, numbers = np.unique(triangulate(vertices, faces)[0], return_inverse=True)
    lines = _WRITERS[path.suffix.lower()](vertices[used], numbers.reshape(-1, 3))
    write_atomically(path, "\n".join(lines) + "\n")


def _rows(values: Array | Indices, prefix: str = "") -> Iterable[str]:
    return (f"{prefix}{x!r} {y!r} {z!r}" for x, y, z in values.tolist())


def _stl(points: Array, triangles: Indices) -> Iterator[str]:
    yield "solid polyhedron"
    corners = list(_rows(points, "    vertex "))
    facets = _rows(unit(normals(points[triangles])), "facet normal ")
    for facet, triangle in zip(facets, triangles.tolist(), strict=True):
        yield from (facet, "  outer loop", *(corners[v] for v in triangle), "  endloop", "endfacet")
    yield "endsolid polyhedron"


def _obj(points: Array, triangles: Indices) -> Iterator[str]:
    yield from _rows(points, "v ")
    yield from _rows(triangles + 1, "f ")


def _off(points: Array, triangles: Indices) -> Iterator[str]:
    yield f"OFF\n{len(points)} {len(triangles)} 0"
    yield from _rows(points)
    yield from _rows(triangles, "3 ")


def _ply(points: Array, triangles: Indices) -> Iterator[str]:
    yield f"ply\nformat ascii 1.0\nelement vertex {len(points)}"
    yield from (f"property double {axis}" for axis in "xyz")
    yield f"element face {len(triangles)}\nproperty list uchar int vertex_indices\nend_header"
    yield from _rows(points)
    yield from _rows(triangles, "3 ")


_WRITERS = {".stl": _stl, ".obj": _obj, ".off": _off, ".ply": _ply}
