"""Finding the names of the columns among the lines above a table."""

import re
from collections.abc import Iterator, Sequence

from ..parsing.cells import split_cells
from ..parsing.table import Table
from .header import header_lines
from .names import column_named
from .units import SPELLINGS, q_unit_named
from .words import is_number, split_words

_LINES_SEARCHED = 40  # above the table, for the names; more would only find prose
_INTRODUCTION = r"(?i)^.{0,30}?\b(columns?|order of|format|labels|fields)\b(\s+are)?\s*[:=|]?\s*"
_PROSE = (  # a cell that is a piece of a sentence, a setting, an amount, or LaTeX cut at a comma
    r"(?i)vs\.?|versus|against|and|or|of|in|is|for|at|to|from|=.*|.*[:\\]"
    r"|(.*\w\s*[=:]\s*)?[-+]?[\d.]+|.*\b(is|where)\s.*|(?!2 ?[tθ])[\d.,]+ ?[^\W\d_]{1,3}"
)
_AFTER_A_NAME = ("in", "a.u.", "fwhm", "%")
_IN_UNITS = {"arbitrary", "i", "percent", "none", "sr", "*", *SPELLINGS}  # "i" stands for counts


def column_names(table: Table) -> Sequence[str]:
    """The names of the first columns, empty where the header gives none."""
    width = table.values.shape[1]
    lines = header_lines(table.header)[-_LINES_SEARCHED:]
    if _are_names(table.names, near=True):
        return table.names
    for distance, line in enumerate(reversed(lines)):
        for cells in _splits(line, width):
            if _are_names(cells, near=distance == 0):
                return _with_units(cells, lines[-distance] if distance else "")
    return _one_a_line(lines, width)


def _splits(line: str, width: int) -> Iterator[list[str]]:
    """The ways to read `line` as a row of names: first those with a name for each column."""
    found = []
    for text in dict.fromkeys([line, re.sub(_INTRODUCTION, "", line)][::-1]):
        text = re.sub(r"\\[,;! ]", "", text.strip(" |"))  # LaTeX's spaces
        # A word keeps the brackets that follow it, and a unit or the like after a space.
        parts = re.findall(r"(?:[^\s(\[,;]|\s*[(\[][^)\]]*[)\]]+)+", re.sub(r"\s*/\s*", "/", text))
        joined = parts[:1]
        for part in parts[1:]:
            if part.lower() in _AFTER_A_NAME or q_unit_named(part) or joined[-1].endswith(" in"):
                part = f"{joined.pop()} {part}"
            joined.append(part)
        separated = [re.split(mark, text) for mark in (r"\s+-\s+", r"\s{2,}|\t", r",(?![^(]*\))")]
        for cells in (split_cells(text), *separated, parts, joined):
            cells = [cell.strip() for cell in cells]
            while len(cells) > width and re.search(r"[=:]|^$", cells[-1]):
                cells.pop()  # such as the chi-square after the names in a fit file
            found.append(cells)
    yield from (cells for cells in found if len(cells) == width)
    for cells in found:
        roles = [column_named(cell).role for cell in cells]
        if len(cells) > 1 and roles[0] in ("q", "qx") and "unknown" not in roles[:width]:
            yield cells


def _are_names(cells: Sequence[str], near: bool) -> bool:
    """Whether these are the names of columns, and not the words of a title or a setting."""
    if _is_unit_row(cells) or any(re.fullmatch(_PROSE, cell) for cell in cells):
        return False
    roles = [column_named(cell).role for cell in cells]
    if roles[:1] == ["intensity"] and " in " in cells[0]:  # "I in 1/cm, q in 1/nm" gives no order
        return False
    if {"q", "intensity"} <= set(roles) or {"qx", "qy"} <= set(roles):
        return True
    if not near:
        return roles[:2] == ["other", "intensity"]
    if roles[:1] == ["other"]:  # "Time resolved run" is a title, "r (mm)  G(r)" is not
        return roles[1] != "unknown" or any(re.search(r"[(\[_]", cell) for cell in cells)
    in_place = zip(roles, ("q", "intensity", "error"), strict=False)
    if any(q_unit_named(cell) for cell in cells[1:]):  # such as "q unit 1/nm"
        return False
    is_in_place = any(role == usual for role, usual in in_place) or roles[:2] == ["unused", "q"]
    return is_in_place or {"q", "error"} <= set(roles)


def _is_unit_row(cells: Sequence[str]) -> bool:
    words = [word for cell in cells for word in split_words(cell) if not is_number(word)]
    return _IN_UNITS.issuperset(words) and not {"i", "intensity"} & {c.lower() for c in cells}


def _with_units(names: list[str], below: str) -> list[str]:
    for cells in (split_cells(below), below.split(), re.split(r"\s{2,}", below.strip())):
        if len(cells) == len(names) and _is_unit_row(cells):
            return [f"{name} {unit}".strip() for name, unit in zip(names, cells, strict=True)]
    return names


def _one_a_line(lines: list[str], width: int) -> list[str]:
    """Names from lines such as "column 1: q", or from Fit2D's lines for its two axes."""
    names = [""] * width
    for line in lines:
        parts = re.split(r"(?i)[,;]?\s*\bcol(?:umn)?[ ._#]*(\d+)\s*[:=-]?", line)
        for number, name in zip(map(int, parts[1::2]), parts[2::2], strict=True):
            if 1 <= number <= width:
                names[number - 1] = name.strip()
    if not any(names) and len(lines) > 1 and not re.search(r"[=:]\s*\d", lines[-2]):
        axis, value = (column_named(line) for line in lines[-2:])
        if axis.role in ("q", "other") and value.role == "intensity" and value.exact:
            names[:2] = (line.strip() for line in lines[-2:])
    return names
