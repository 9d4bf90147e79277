"""Plain tables of coordinates, and the XYZ files of chemistry, which label each atom."""

import re

import numpy as np

from ...geometry.loops import Array
from ...parsing.table import read_table
from ..limits import check_count
from .lines import cut_off, lines, point, text_of


def parse(data: bytes) -> Array:
    """The points, in two columns or three."""
    text = text_of(data)
    check_count(text.count("\n"), "vertices")
    if atoms := re.match(r"\s*(\d+)[ \t]*\n.*\n(?=[ \t]*[A-Z][a-z]?\d*[ \t]+[-+.\d])", text):
        rows = lines(text[atoms.end() :], atoms[0].count("\n") + 1)
        return _atoms([(number, words[1:]) for number, words in rows], int(atoms[1]))
    table = read_table(text, "the file")
    # A mesh must not lose a corner to the allowance that data files get for numbers in headers.
    for line in table.skipped:
        raise ValueError(
            f"line {line}: numbers stand apart from the table; "
            "join them to it, or start the line with #"
        )
    values = table.values
    names = [re.sub(r"[\W_].*", "", name.lower()) for name in table.names]
    if all(names.count(axis) == 1 for axis in "xyz"):
        values = values[:, [names.index(axis) for axis in "xyz"]]
    elif names[1:] == ["x", "y"] and re.fullmatch(r"|i|id|n|no|index|vertex|point", names[0]):
        values = values[:, 1:]
    last_header_line = table.header.strip().rpartition("\n")[2].lower()
    if values.shape[1] == 2 and re.search(r"\bx\b.*\by\b.*[,;\t]\W*z\b", last_header_line):
        raise ValueError("the header names x, y and z, but only two columns have values")
    if values.shape[1] not in (2, 3):
        raise ValueError(
            f"the table has {values.shape[1]} columns; keep only the coordinates, "
            "or name them x, y and z in a header row"
        )
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        raise ValueError(f"line {table.lines[row]}: a coordinate is missing or not finite")
    return values


def _atoms(rows: list[tuple[int, list[str]]], announced: int) -> Array:
    if len(rows) < announced:
        raise cut_off(f"after {len(rows):,} of {announced:,} atoms")
    if len(rows) > announced:
        raise ValueError(
            f"line {rows[announced][0]}: more than {announced:,} atoms; keep one frame"
        )
    return np.array([point(words, number) for number, words in rows])
