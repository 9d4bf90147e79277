"""Wavefront OBJ. Materials, textures, normals, groups and loose lines are ignored."""

from collections.abc import Iterator

import numpy as np

from ...geometry.loops import Array, Faces
from ..limits import check_count
from .lines import Line, integer, lines, point, text_of


def parse(data: bytes) -> tuple[Array, Faces]:
    text = text_of(data)
    check_count(text.count("\nf "), "faces")
    check_count(text.count("\nv "), "vertices")
    vertices: list[list[float]] = []
    faces = []
    highest = (0, 0)  # a vertex number and its line; a face may precede its vertices
    for number, (keyword, *words) in _statements(text):
        keyword = keyword.lower()
        if keyword == "v":
            vertices.append(point(words, number))
        elif keyword in ("f", "fo"):
            face = [integer(word.partition("/")[0], number) for word in words]
            face = [v + len(vertices) + 1 if v < 0 else v for v in face]
            if min(face, default=0) < 1:
                raise ValueError(f"line {number}: the face needs vertex numbers that count from 1")
            highest = max(highest, (max(face), number))
            faces.append([v - 1 for v in face])
        elif keyword == "surf":
            raise ValueError(f"line {number}: curved surfaces are not read; export polygons")
        elif keyword[:2] in ("v,", "v;", "f,", "f;"):
            raise ValueError(f"line {number}: OBJ needs spaces between its values")
    if highest[0] > len(vertices):
        raise ValueError(
            f"line {highest[1]}: the face uses vertex {highest[0]}, "
            f"but there are {len(vertices)} vertices"
        )
    return np.array(vertices).reshape(-1, 3), faces


def _statements(text: str) -> Iterator[Line]:
    """The lines, with those that end in a backslash joined to the next."""
    held: list[str] = []
    for number, words in lines(text):
        held += words
        if held[-1].endswith("\\") and held[0].lower() in ("v", "f", "fo"):
            held += held.pop().removesuffix("\\").split()
        else:
            yield number, held
            held = []
