"""Reading a solid or an outline from a file, in the format that its suffix names."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

from ..geometry.loops import Array
from .arrays import counted, diagonal
from .convex import from_points
from .formats import obj, off, ply, points, scenes, stl, vtk
from .formats.foreign import REFUSALS
from .limits import check_count
from .repair import Mesh, repair

_PARSERS = {
    ".stl": stl.parse,
    ".obj": obj.parse,
    ".off": off.parse,
    ".ply": ply.parse,
    ".vtk": vtk.parse,
}
_SCENES = {".3mf": scenes.parse_3mf, ".glb": scenes.parse_glb}
_TABLES = (".txt", ".csv", ".tsv", ".dat", ".xyz")
MESH_SUFFIXES = (*_PARSERS, *_SCENES, *_TABLES)


def is_mesh_file(path: str | os.PathLike[str]) -> bool:
    """Whether the suffix is one that is read. A shape in another format raises a ValueError."""
    suffix = Path(path).suffix.lower()
    if suffix in REFUSALS:
        raise ValueError(f"{path}: {REFUSALS[suffix]}")
    return suffix in MESH_SUFFIXES


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """The solid in a mesh file, or the convex hull of a table of vertices."""
    path = Path(path)
    if not is_mesh_file(path):
        raise ValueError(f"{path}: unknown kind of file; use one of {', '.join(MESH_SUFFIXES)}")
    with _naming(path):
        if path.suffix.lower() in _PARSERS:
            return repair(*_PARSERS[path.suffix.lower()](_contents(path)))
        if path.suffix.lower() in _SCENES:
            vertices, faces, unit = _SCENES[path.suffix.lower()](_contents(path))
            return replace(repair(vertices, faces), unit=unit)
        table = points.parse(_contents(path))
        if table.shape[1] == 2:
            raise ValueError(
                "the table has two columns, which outline a polygon; a solid needs x, y and z"
            )
        return _hull(table)


def read_outline(path: str | os.PathLike[str]) -> Array | None:
    """The corners of the polygon in a table of two columns; None for any other file."""
    path = Path(path)
    if path.suffix.lower() not in _TABLES:
        return None
    with _naming(path):
        table = points.parse(_contents(path))
        if table.shape[1] != 2:
            return None
        if np.linalg.norm(table[-1] - table[0]) <= 1e-12 * diagonal(table):
            table = table[:-1]
        if len(table) < 3:
            raise ValueError(f"an outline needs at least 3 corners, not {len(table)}")
        return table


def _contents(path: Path) -> bytes:
    check_count(path.stat().st_size, "bytes")
    data = path.read_bytes()
    if not data.strip():
        raise ValueError("the file is empty")
    if data.startswith(b"version https://git-lfs"):
        raise ValueError("the file is only a Git LFS pointer; fetch it with `git lfs pull`")
    return data


def _hull(table: Array) -> Mesh:
    """The hull, with a note on inner points: they may be corners of a non-convex solid."""
    mesh = from_points(table)
    centre, size = mesh.vertices.mean(axis=0), diagonal(table)
    corners = set(map(tuple, mesh.vertices.tolist()))
    others = table[[point not in corners for point in map(tuple, table.tolist())]]
    planes = ConvexHull((mesh.vertices - centre) / size).equations
    for plane in planes[:: len(planes) // 500 + 1]:  # a sample bounds the time for a large cloud
        others = others[(others - centre) @ plane[:3] / size + plane[3] < -1e-5]
    if not len(others):
        return mesh
    note = f"Took the convex hull, which leaves {counted(len(others), 'point')} inside it."
    return replace(mesh, repairs=(note,))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{path}: {re.sub('^the file[,:] ', '', str(error))}") from None
