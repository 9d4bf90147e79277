"""Geomview's text OFF. Colours, normals and texture coordinates are ignored."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ...geometry.loops import Array, Faces
from ..limits import check_count
from .cells import counted_lists
from .lines import Line, count, cut_off, integer, lines, point, text_of


def parse(data: bytes) -> tuple[Array, Faces]:
    if re.match(rb"\s*\w*OFF\s+BINARY", data):
        raise ValueError("binary OFF is not read; save it as text")
    rows = lines(text_of(data))
    number, words = next(rows, (1, []))
    # The keyword is optional, and the counts may follow it on its line, even without a space.
    if words and (keyword := re.fullmatch(r"(?:ST)?C?N?OFF(\d*)", words[0], re.IGNORECASE)):
        words = keyword[1].split() + words[1:]
        if not words:
            number, words = next(rows, (number, []))
    if len(words) == 1 and words[0].isdigit():  # each count on its own line
        words = words + [word for _, more in islice(rows, 2) for word in more]
    if len(words) > 3 and all(word.isdigit() for word in words[:3]):
        words, rows = words[:3], chain([(number, words[3:])], rows)
    if len(words) not in (2, 3) or not words[0][-1].isdigit():
        raise ValueError(f"line {number}: expected OFF, then the numbers of vertices and faces")
    vertex_count = check_count(count(words[0], number), "vertices")
    # coxeter writes an "f" before the number of faces.
    face_count = check_count(count(words[1].removeprefix("f"), number), "faces")

    body = list(rows)
    try:
        return _free_form([word for _, words in body for word in words], vertex_count, face_count)
    except ValueError:
        return _line_by_line(iter(body), vertex_count, face_count)


def _free_form(words: list[str], vertex_count: int, face_count: int) -> tuple[Array, Faces]:
    """Line ends mean nothing in OFF, if there are just the numbers that the header announces."""
    vertices = np.array(words[: 3 * vertex_count], dtype=float).reshape(vertex_count, 3)
    faces = counted_lists(list(map(int, words[3 * vertex_count :])), face_count, "the faces")
    if not np.isfinite(vertices).all() or min(map(len, faces), default=0) < 3:
        raise ValueError("these are not vertices and faces")
    return vertices, faces


def _line_by_line(rows: Iterator[Line], vertex_count: int, face_count: int) -> tuple[Array, Faces]:
    """Each vertex and face starts a line, so that colours can follow it and a fault be placed."""
    vertices = [point(words, number) for number, words in islice(rows, vertex_count)]
    if len(vertices) < vertex_count:
        raise cut_off(f"after {len(vertices):,} of {vertex_count:,} vertices")
    faces = []
    for number, words in islice(rows, face_count):
        corners = count(words[0], number)
        while len(words) <= corners:
            if (following := next(rows, None)) is None:
                raise cut_off(f"within the face on line {number}, which has {corners} corners")
            words = words + following[1]
        faces.append([integer(word, number) for word in words[1 : corners + 1]])
    if len(faces) < face_count:
        raise cut_off(f"after {len(faces):,} of {face_count:,} faces")
    for number, words in rows:
        if len(words) > 3 and words[0].isdigit() and int(words[0]) > 2:  # edges may follow
            raise ValueError(f"line {number}: more faces than the {face_count:,} in the header")
    return np.array(vertices).reshape(-1, 3), faces
