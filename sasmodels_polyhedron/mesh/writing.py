"""Writing a surface as STL, OBJ, OFF or PLY: as text, with every digit of its coordinates."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..geometry.loops import Array, Faces, Indices
from ..saving import Kind, starts_with
from .arrays import normals, unit
from .triangulate import triangulate


def mesh_text(suffix: str, vertices: Array, faces: Faces) -> str:
    """The file, in the format that the suffix names.

    Faces go out as triangles, since many programs misread polygons, above all those that are not
    convex. Reading merges them again.
    """
    used, numbers = np.unique(triangulate(vertices, faces)[0], return_inverse=True)
    lines = _WRITERS[suffix.lower()](vertices[used], numbers.reshape(-1, 3))
    return "\n".join(lines) + "\n"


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

_has_our_start = starts_with(
    rb"solid polyhedron\nfacet normal .*\n  outer loop\n    vertex "
    rb"|v "
    rb"|OFF\n\d+ \d+ 0\n"
    rb"|ply\nformat ascii 1.0\nelement vertex \d+\nproperty double x\n"
)


def _is_saved_solid(path: Path) -> bool:
    """The files bear no mark. One is ours if writing its numbers again gives the very same text."""
    if not _has_our_start(path):
        return False
    text = path.read_bytes().decode("latin-1")
    if text.startswith("solid"):  # its normals depend on rounding, but it has our name for it
        return text.endswith("endsolid polyhedron\n")
    real = r"(-?\d+[.e]\S+)"
    points = re.findall(rf"(?m)^(?:v )?{real} {real} {real}$", text)
    triangles = re.findall(r"(?m)^[f3] (\d+) (\d+) (\d+)$", text)
    try:
        numbers = np.array(points, dtype=float), np.array(triangles, dtype=int) - (text[0] == "v")
    except (ValueError, OverflowError):
        return False
    return any(text == "\n".join([*write(*numbers), ""]) for write in (_obj, _off, _ply))


MESH = Kind("a solid that this program saved", _is_saved_solid, tuple(_WRITERS))
