"""Geomview's text OFF. Colours, normals and texture coordinates are ignored."""

import re
from itertools import islice

import numpy as np

from ...geometry.loops import Array, Faces
from ..limits import check_count
from .lines import count, cut_off, integer, lines, point, text_of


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
    if len(words) not in (2, 3) or not words[0][-1].isdigit():
        raise ValueError(f"line {number}: expected OFF, then the numbers of vertices and faces")
    vertex_count = check_count(count(words[0], number), "vertices")
    # coxeter writes an "f" before the number of faces.
    face_count = check_count(count(words[1].removeprefix("f"), number), "faces")

    vertices = [point(words, number) for number, words in islice(rows, vertex_count)]
    if len(vertices) < vertex_count:
        raise cut_off(f"after {len(vertices):,} of {vertex_count:,} vertices")
    faces = []
    for number, words in islice(rows, face_count):
        corners = count(words[0], number)
        if len(words) <= corners:
            raise ValueError(f"line {number}: the face lists {len(words) - 1} of {corners} corners")
        faces.append([integer(word, number) for word in words[1 : corners + 1]])
    if len(faces) < face_count:
        raise cut_off(f"after {len(faces):,} of {face_count:,} faces")
    for number, words in rows:
        if len(words) > 3 and words[0].isdigit() and int(words[0]) > 2:  # edges may follow
            raise ValueError(f"line {number}: more faces than the {face_count:,} in the header")
    return np.array(vertices).reshape(-1, 3), faces
