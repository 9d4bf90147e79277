"""Plain tables of coordinates, and the XYZ files of chemistry, which label each atom."""

import re

import numpy as np

from ...geometry.loops import Array
from ...parsing.table import Table, read_table
from ..limits import check_count
from .lines import Line, cut_off, lines, point, text_of

_INDEX_NAME = (
    r"|#|i|n|k|id|idx|no|nr|num(ber)?|index|row|label|name|tag"
    r"|(vert(ex)?|point|pt|corner|node|atom)s?[ _.]*(id|no|nr|number|index|#)?"
)
_ELEMENT = r"[A-Za-z][\w+*'-]*"
_HEAVIEST_ELEMENT = 118


def parse(data: bytes) -> Array:
    """The points, in two columns or three."""
    text = text_of(data)
    check_count(text.count("\n"), "vertices")
    if (atoms := _xyz_atoms(text)) is not None:
        return atoms
    table = read_table(text, "the file", strict=True)
    # A mesh must not lose a corner to the allowance that data files get for numbers in headers.
    for line in table.skipped:
        raise ValueError(
            f"line {line}: numbers stand apart from the table; "
            "join them to it, or start the line with #"
        )
    values = table.values[:, _coordinate_columns(table)]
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


def _coordinate_columns(table: Table) -> list[int]:
    """Those named x, y and z, and else all but labels and the rows' numbers."""
    values = table.values
    names = [name.lower().strip() for name in table.names] or [""] * values.shape[1]
    x, y, z = (_column_named(axis, names) for axis in "xyz")
    if x is not None and y is not None and z is not None:
        return [x, y, z]

    def counts_rows(index: int) -> bool:
        return values[0, index] in (0, 1) and bool(np.all(np.diff(values[:, index]) == 1))

    def is_index(index: int) -> bool:
        return bool(names[index] and re.fullmatch(_INDEX_NAME, names[index].rstrip(".")))

    columns = [index for index in range(len(names)) if not np.isnan(values[:, index]).all()]
    if x is not None and y is not None:
        others = [i for i in columns if i > max(x, y) and not (is_index(i) or counts_rows(i))]
        if min(x, y) > 0 and not others and not (is_index(0) or counts_rows(0)) and 0 in columns:
            raise ValueError(f"is the column {table.names[0]!r} a coordinate? Name it z, or id")
        return [x, y, *others]
    if len(columns) == 2 and is_index(columns[0]):
        raise ValueError(f"beside {table.names[columns[0]]!r}, only one column has values")
    if len(columns) > 2 and (is_index(columns[0]) or counts_rows(columns[0])):
        if len(columns) == 3 and not is_index(columns[0]) and len(values) > 3:
            raise ValueError(
                "the first column may count the corners of an outline, or be x; "
                "add the header row 'id x y' or 'x y z'"
            )
        return columns[1:]
    return columns


def _column_named(axis: str, names: list[str]) -> int | None:
    """The one column that is named for `axis`: as in "x (nm)", or else as in "Position X"."""
    for pattern in (
        rf"\W*{axis}(?![a-z])",
        rf".*(?<![a-z]){axis}(?![a-z])",
        rf"(pos|coord|p){axis}",
    ):
        found = [index for index, name in enumerate(names) if re.match(pattern, name)]
        if len(found) == 1:
            return found[0]
    return None


def _xyz_atoms(text: str) -> Array | None:
    """The positions, if the text is a count, a line of comment, and a row for each atom."""
    start = re.match(r"\s*(\d{1,9})(?:[ \t]+[A-Za-z#].*)?[ \t]*\n(.*)", text)
    if not start:
        return None
    announced, comment, line = int(start[1]), start[2], start[0].count("\n") + 1
    rows = list(lines(text[start.start(2) :], line))
    rows = [row for row in rows if not re.fullmatch(r"VEC\d", row[1][0])]  # a periodic cell
    if rows and rows[0][0] == line and (len(rows) != announced or _place_of_x(rows[0][1]) is None):
        rows = rows[1:]  # only Tinker and people leave the comment out
    place = _place_of_x(rows[0][1]) if rows else None
    if place is None or (re.match(r"(?i)\W*x\W+y\W+z\b", comment) and rows[0][1][0].isdecimal()):
        return None
    # Extended XYZ lists its columns as name:type:count.
    if layout := re.search(r'(?i)properties="?((?:\w+:\w:\d+:)*?)pos:R:3', comment):
        place = sum(map(int, layout[1].split(":")[2::3]))
    return _atoms([(number, words[place:]) for number, words in rows], announced)


def _place_of_x(words: list[str]) -> int | None:
    """How many words stand before x: a symbol or an atomic number, or an index and a symbol."""
    if len(words) > 4 and words[0].isdecimal() and re.fullmatch(_ELEMENT, words[1]):
        place = 2
    elif len(words) > 3 and (re.fullmatch(_ELEMENT, words[0]) or _is_atomic_number(words[0])):
        place = 1
    else:
        return None
    return place if re.fullmatch(r"[-+]?\.?\d[^,;]*", words[place]) else None


def _is_atomic_number(word: str) -> bool:
    return word.isdecimal() and len(word) < 4 and int(word) <= _HEAVIEST_ELEMENT


def _atoms(rows: list[Line], announced: int) -> Array:
    if len(rows) < announced:
        raise cut_off(f"after {len(rows):,} of {announced:,} atoms")
    if len(rows) > announced:
        raise ValueError(
            f"line {rows[announced][0]}: more than {announced:,} atoms; keep one frame"
        )
    return np.array([point(words, number) for number, words in rows])
