"""Legacy VTK polydata and unstructured grids, ASCII and binary, up to version 5.1."""

import re
from itertools import pairwise
from typing import Any

import numpy as np

from ...geometry.loops import Array, Faces
from ..limits import check_count
from .cells import counted_lists, grid_surface
from .lines import count, cut_off, integer, real, text_of
from .strips import strip_triangles

_TYPES = {"float": "f4", "double": "f8", "char": "i1", "short": "i2", "int": "i4", "long": "i8"}
_TYPES |= {"vtkidtype": "i4"}
_TYPES |= {f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
_TYPES |= {f"unsigned_{name}": code.replace("i", "u") for name, code in _TYPES.items()}
_LINE = re.compile(rb"\s*([^\n]*)\n?")


class _Reader:
    """Keyword lines, each followed by numbers as text or as big-endian binary."""

    def __init__(self, data: bytes, at: int, binary: bool) -> None:
        self.data, self.at, self.binary = data, at, binary
        self.line = data.count(b"\n", 0, at)

    def words(self) -> list[str]:
        """The next line that is not blank, in lower case; nothing at the end of the file."""
        while (match := _LINE.match(self.data, self.at)) and match[1]:
            self.line += self.data.count(b"\n", self.at, match.start(1)) + 1
            self.at = match.end()
            if words := match[1].decode("latin-1").lower().partition("#")[0].split():
                return words
        return []

    def values(self, size: int, kind: str, what: str) -> list[Any]:
        if kind not in _TYPES:
            raise ValueError(f"{what} has the type {kind!r}, which is not read")
        dtype = np.dtype(">" + _TYPES[kind])
        if self.binary:
            start, self.at = self.at, self.at + size * dtype.itemsize
            if self.at > len(self.data):
                raise cut_off(f"within {what}")
            return np.frombuffer(self.data, dtype, size, start).tolist()
        read = real if dtype.kind == "f" else integer
        values: list[Any] = []
        while len(values) < size:
            if not (words := self.words()):
                raise cut_off(f"within {what}")
            values += [read(word, self.line) for word in words]
        if len(values) > size:
            raise ValueError(f"line {self.line}: more values than {what} announces")
        return values

    def cells(self, number: int, size: int, what: str) -> list[list[int]]:
        if self.data[self.at : self.at + 80].lstrip().upper().startswith(b"OFFSETS"):
            offsets = self.values(number, self.words()[-1], what)
            indices = self.values(size, (self.words() or ["int"])[-1], what)
            if offsets != sorted(offsets) or (offsets and (offsets[0], offsets[-1]) != (0, size)):
                raise ValueError(f"the offsets of {what} do not match its connectivity")
            return [indices[int(start) : int(end)] for start, end in pairwise(offsets)]
        return counted_lists(self.values(size, "int", what), number, what)

    def skip_block(self) -> None:
        """Move past the next blank line."""
        blank = re.compile(rb"\n[ \t\r]*\n|\Z").search(self.data, self.at - 1)
        end = blank.end() if blank else len(self.data)
        self.line += self.data.count(b"\n", self.at, end)
        self.at = end


def parse(data: bytes) -> tuple[Array, Faces]:
    binary = re.match(rb"(?i)# vtk[^\n]*\n([^\n]*\n)?\s*binary\s*dataset", data) is not None
    if not binary:
        data = text_of(data).encode()
    dataset = re.search(rb"(?im)^[ \t]*(?:ascii|binary)\s+dataset[ \t]+(\w+)[^\n]*\n", data)
    if not dataset:
        raise ValueError("expected ASCII or BINARY, then DATASET POLYDATA, as in legacy VTK")
    if dataset[1].upper() not in (b"POLYDATA", b"UNSTRUCTURED_GRID"):
        raise ValueError(
            f"the dataset is {dataset[1].decode()}, not POLYDATA or UNSTRUCTURED_GRID; "
            "extract its surface first"
        )
    reader = _Reader(data, dataset.end(), binary)
    vertices, faces = np.empty((0, 3)), list[list[int]]()
    grid: list[list[int]] = []
    kinds: list[int] = []
    while words := reader.words():
        line, what = reader.line, words[0].upper()
        match words:
            case ["points", number, kind]:
                size = 3 * check_count(count(number, line), "vertices")
                vertices = np.array(reader.values(size, kind, what), dtype=float).reshape(-1, 3)
            case ["polygons" | "triangle_strips" | "lines" | "vertices", number, total]:
                cells = reader.cells(
                    check_count(count(number, line), "faces"), count(total, line), what
                )
                if what == "POLYGONS":
                    faces += cells
                elif what == "TRIANGLE_STRIPS":
                    faces += [triangle for cell in cells for triangle in strip_triangles(cell)]
            case ["cells", number, total]:
                size = check_count(count(number, line), "faces")
                grid = reader.cells(size, count(total, line), what)
            case ["cell_types", number]:
                kinds = reader.values(count(number, line), "int", what)
            case ["metadata"]:
                reader.skip_block()
            case ["field", _, _]:
                pass  # its arrays follow, and match the next case
            case [_, width, number, kind] if kind in _TYPES:
                reader.values(count(width, line) * count(number, line), kind, what)
            case ["point_data" | "cell_data", *_]:
                break
            case _:
                where = "" if binary else f"line {line}: "
                raise ValueError(
                    f"{where}expected a VTK keyword, not {' '.join(words)[:40]!r}; "
                    "a count before it may be wrong"
                )
    return vertices, faces + grid_surface(grid, kinds)
