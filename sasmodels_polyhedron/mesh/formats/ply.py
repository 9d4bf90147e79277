"""Stanford PLY, ASCII and binary. Only positions, faces and triangle strips are used."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...geometry.loops import Array, Faces
from ..limits import check_count
from .lines import Line, count, cut_off, integer, lines, real, text_of
from .strips import strip_triangles

_NAMES = "char int8 uchar uint8 short int16 ushort uint16 int int32 uint uint32 long int64 ulong "
_NAMES += "uint64 float float32 double float64"
_CODES = dict(zip(_NAMES.split(), "bbBBhhHHiiIIqqQQffdd", strict=True))  # for `struct`
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}

Columns = dict[str, list[Any]]


@dataclass
class _Element:
    name: str
    count: int
    #: The name, the type, and for a list the type of its length.
    properties: list[tuple[str, str, str]] = field(default_factory=list)


def parse(data: bytes) -> tuple[Array, Faces]:
    header = re.search(rb"(?m)^end_header[ \t]*(\r\n|\n)", data)
    if header and re.search(rb"(?m)^format\s+binary", data[: header.start()]):
        order, elements = _header(lines(text_of(data[: header.end()])))
        tables = _binary(data, header.end(), order, elements)
    else:
        rows = lines(text_of(data))
        elements, body = _header(rows)[1], list(rows)
        try:
            tables = _ascii(iter(body), elements)
        except ValueError as fault:
            try:
                tables = _ascii(_unwrapped(body, elements), elements)
            except ValueError:
                raise fault from None

    if not {*"xyz"} <= tables.get("vertex", {}).keys():
        raise ValueError("the header has no vertex element with x, y and z")
    faces = _indices(tables.get("face", {}))
    for joined in _indices(tables.get("tristrips", {})):
        stops = [-1, *(k for k, v in enumerate(joined) if v == -1), len(joined)]
        for k in range(len(stops) - 1):
            faces += strip_triangles(joined[stops[k] + 1 : stops[k + 1]])
    return np.array([tables["vertex"][axis] for axis in "xyz"], dtype=float).T, faces


def _indices(columns: Columns) -> list[list[int]]:
    lists = columns.get("vertex_indices", columns.get("vertex_index", []))
    if not any(lists) and any(columns.values()):
        raise ValueError("the header gives the faces no list named vertex_indices")
    return [[int(v) for v in face] for face in lists]


def _header(rows: Iterator[Line]) -> tuple[str, list[_Element]]:
    if [word.lower() for word in next(rows, (1, []))[1]] != ["ply"]:
        raise ValueError("the first line is not 'ply', so this is not a PLY file")
    order, elements = "", list[_Element]()
    for number, words in rows:
        match [word.lower() for word in words]:
            case ["end_header"]:
                return order, [element for element in elements if element.properties]
            case ["format", name, *_] if name in _BYTE_ORDERS:
                order = _BYTE_ORDERS[name]
            case ["element", name, size]:
                limit = "faces" if name == "face" else "vertices"
                elements.append(_Element(name, check_count(count(size, number), limit)))
            case ["property", "list", size, kind, name] if (
                elements and {size, kind} <= _CODES.keys() and _CODES[size] not in "fd"
            ):
                elements[-1].properties.append((name, _CODES[kind], _CODES[size]))
            case ["property", kind, name] if (
                elements and kind in _CODES and not name.startswith("vertex_ind")
            ):
                elements[-1].properties.append((name, _CODES[kind], ""))
            case ["format" | "element" | "property", *_]:
                raise ValueError(f"line {number}: cannot read {' '.join(words)[:60]!r}")
    raise cut_off("before 'end_header'")


def _ascii(rows: Iterator[Line], elements: list[_Element]) -> dict[str, Columns]:
    tables: dict[str, Columns] = {}
    for element in elements:
        columns = tables[element.name] = {name: [] for name, _, _ in element.properties}
        for done in range(element.count):
            number, words = next(rows, (0, []))
            if not words:
                raise cut_off(f"after {done:,} of {element.count:,} {element.name} lines")
            at = 0
            for name, _, listed in element.properties:
                if at < len(words) and listed:
                    size = count(words[at], number)
                    read = integer if name.startswith("vertex_ind") else real
                    columns[name].append([read(w, number) for w in words[at + 1 : at + 1 + size]])
                    at += size
                elif at < len(words):
                    columns[name].append(real(words[at], number))
                at += 1
            if at != len(words):
                raise ValueError(
                    f"line {number}: {len(words)} values, where the header gives this "
                    f"{element.name} {at}"
                )
    for number, words in rows:
        if words[0][-1].isdigit():
            raise ValueError(f"line {number}: more data than the header announces")
    return tables


def _unwrapped(rows: list[Line], elements: list[_Element]) -> Iterator[Line]:
    """One record on each line, from a file that breaks its lines elsewhere."""
    words, at = [word for _, words in rows for word in words], 0
    for element in elements:
        for _ in range(element.count):
            start = at
            for _, _, listed in element.properties:
                at += 1 + (count(words[at], 0) if listed and at < len(words) else 0)
            yield 0, words[start:at]
    if words[at:]:
        yield 0, words[at:]


def _binary(data: bytes, at: int, order: str, elements: list[_Element]) -> dict[str, Columns]:
    def take(code: str, size: int = 1) -> tuple[Any, ...]:
        nonlocal at
        layout = f"{order}{size}{code}"
        start, at = at, at + struct.calcsize(layout)
        return struct.unpack_from(layout, data, start)

    tables: dict[str, Columns] = {}
    for element in elements:
        columns = tables[element.name] = {name: [] for name, _, _ in element.properties}
        try:
            for _ in range(element.count):
                for name, code, listed in element.properties:
                    columns[name].append(take(code, *take(listed)) if listed else take(code)[0])
        except struct.error:
            raise cut_off(f"within its {element.count:,} {element.name} records") from None
    if data[at:].strip(b"\0\r\n "):
        raise ValueError(f"there are {len(data) - at:,} more bytes than the header announces")
    return tables
