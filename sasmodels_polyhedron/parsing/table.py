"""Columns of numbers from text as instruments, spreadsheets and people save it."""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_MISSING = re.compile(
    r"[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#[a-z]+0*)|#?n/a|na|null|none|#(div/0|num|value)!|-+",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"""^\s*"?(#|%|//|!)|\s(#(?!N/A|DIV/0!|NUM!|VALUE!)|//)|(?<=\d)#""")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_NUMBER_LIKE = re.compile(r"(?!\W?1/)[^\w\s]?[+-]?[.,]?\d")  # but not a unit such as 1/nm

# Instrument headers hold short runs of numbers between their lines of text. Such a run counts as
# header only above a table so long that the run cannot be a real share of it.
_LONGEST_HEADER_RUN = 2
_SHORTEST_LONG_TABLE = 20


@dataclass(frozen=True)
class Table:
    """The numbers of a text file, and what stood above them."""

    values: NDArray[np.float64]  # (rows, columns); NaN where a cell is empty, NAN or infinite
    lines: tuple[int, ...]  # each row's line in the file, counted from 1
    names: tuple[str, ...]  # one for each column, or empty without a matching header row
    header: str  # everything above the first row, comments included
    skipped: tuple[int, ...]  # lines of numbers that were taken as header or footer


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def is_row(self) -> bool:
        ruler = all(set(cell) == {"-"} for cell in self.filled)
        return not ruler and all(_is_value(cell) for cell in self.filled)


def read_table(text: str, source: str) -> Table:
    """Read the one table of two or more columns in `text`; `source` names it in errors.

    Cells are separated by semicolons, tabs, spaces, commas or bars, and have decimal points or
    decimal commas. Text may stand above and below the table, and comments anywhere. A row that
    cannot be read raises a ValueError that names its line.
    """
    raw = re.split(r"\r\n|\r|\n", text.replace("\N{MINUS SIGN}", "-"))
    lines = []
    for number, content in enumerate(raw, start=1):
        if comment := _COMMENT.search(content):
            content = content[: comment.start()]
        line = _Line(number, content.strip(), _split(content))
        if line.filled:
            lines.append(line)
    rows = _find_rows(_without_remarks(lines), source)
    _check_decimal_mark(rows, source)
    above = raw[: rows[0].number - 1]
    cells, names = _align(rows, above, source)
    values = np.array([[_to_float(cell) for cell in row] for row in cells])
    if names and not names[0] and np.all(np.diff(values[:, 0]) == 1):
        values, names = values[:, 1:], names[1:]  # the row index that pandas and R write
    outside = [line for line in lines if not rows[0].number <= line.number <= rows[-1].number]
    return Table(
        values=values,
        lines=tuple(row.number for row in rows),
        names=names,
        header="\n".join(above),
        skipped=tuple(line.number for line in outside if line.is_row and len(line.filled) > 1),
    )


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def _to_float(cell: str) -> float:
    if not _NUMBER.fullmatch(cell):
        return math.nan
    value = float(cell.lower().replace(",", ".").replace("d", "e"))
    return value if math.isfinite(value) else math.nan


def _split(text: str) -> list[str]:
    """The cells of one line, without quotes and padding."""

    def on(separator: str) -> list[str]:
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [text]
        return [cell.strip().strip("'\"") for cell in cells]

    for separator in ";|":
        if separator in text.strip().rstrip(separator):
            return on(separator)
    text = text.rstrip(";")
    # Not str.split: a no-break space groups thousands, and does not separate cells.
    words = [word.strip().strip("'\"") for word in re.findall(r"[^ \t]+", text)]
    spaced = len(words) > 1 and all(_is_value(word) and word.strip(",") == word for word in words)
    if "\t" in text.strip() and not re.search(r",\s*\t", text):
        cells = on("\t")
        return words if spaced and any(" " in cell for cell in cells) else cells
    if spaced or "," not in text:
        return words
    if re.fullmatch(r"[^.]*\d,\d[^.]*", text) and re.search(r",\s+\S", text):
        return [cell.strip() for cell in re.split(r",\s+", text)]  # "0,5, 1,5"
    return on(",")


def _without_remarks(lines: list[_Line]) -> list[_Line]:
    """Empty the last columns, where they hold words and in no row a number."""
    rows = [line for line in lines if len(line.cells) > 1 and all(map(_is_value, line.cells[:2]))]
    if len(rows) < 2 or len({len(row.cells) for row in rows}) > 1:
        return lines
    width = kept = len(rows[0].cells)
    while kept > 2 and not any(_NUMBER_LIKE.match(row.cells[kept - 1]) for row in rows):
        kept -= 1
    if all(row.is_row for row in rows):
        return lines
    blank = [""] * (width - kept)
    cleared = {row.number: _Line(row.number, row.text, row.cells[:kept] + blank) for row in rows}
    return [cleared.get(line.number, line) for line in lines]


def _find_rows(lines: list[_Line], source: str) -> list[_Line]:
    """The longest run of rows, once it is sure that no row lies outside it."""
    runs: list[list[int]] = []
    for index, line in enumerate(lines):
        if line.is_row:
            if runs and runs[-1][-1] == index - 1:
                runs[-1].append(index)
            elif len(line.filled) > 1:  # a lone number above a table is its row count
                runs.append([index])
    if not runs:
        for line in lines:
            if len(line.filled) > 1 and _resembles_row(line, len(line.filled)):
                raise _unreadable(line, source)
        raise ValueError(f"{source}: found no rows of two or more numbers")
    main = max(reversed(runs), key=len)
    width = Counter(len(lines[index].filled) for index in main).most_common(1)[0][0]
    for index in (main[0] - 1, main[-1] + 1):
        if 0 <= index < len(lines) and _resembles_row(lines[index], width):
            raise _unreadable(lines[index], source)
    for run in runs:
        if run is main:
            continue
        above = run[0] < main[0]
        same_width = any(len(lines[index].filled) == width for index in run)
        is_header = above and len(run) <= _LONGEST_HEADER_RUN and len(main) >= _SHORTEST_LONG_TABLE
        if same_width and not is_header:
            line = lines[(run if above else main)[-1] + 1]
            raise ValueError(
                f"{source}, line {line.number}: {line.text[:60]!r} interrupts the table; "
                "keep one table in a file, and start other lines with #"
            )
    return [lines[index] for index in main]


def _resembles_row(line: _Line, width: int) -> bool:
    """Whether a line of text is more likely a damaged row than a title or a footer."""
    cells = line.filled
    if line.is_row or len(cells) < width:
        return False
    if len(cells) == width and _NUMBER.fullmatch(cells[0]):
        return True
    if len(cells) > width and all(_NUMBER.fullmatch(cell) for cell in cells[:width]):
        return True
    return 2 * sum(bool(_NUMBER_LIKE.match(cell)) for cell in cells) > len(cells)


def _unreadable(line: _Line, source: str) -> ValueError:
    cell = next(cell for cell in line.filled if not _is_value(cell))
    grouped = re.fullmatch(r"[+-]?\d{1,3}([.,'’\s]\d{3})+([.,]\d+)?", cell)
    advice = "save it without thousands separators" if grouped else "correct it, or start it with #"
    return ValueError(f"{source}, line {line.number}: {cell[:40]!r} is not a number; {advice}")


def _check_decimal_mark(rows: list[_Line], source: str) -> None:
    """Refuse a table in which a comma or a point could be grouping thousands."""
    numbers = [(row.number, cell) for row in rows for cell in row.cells if _NUMBER.fullmatch(cell)]
    commas = [(line, cell) for line, cell in numbers if "," in cell]
    points = [(line, cell) for line, cell in numbers if "." in cell]
    if commas and points:
        (line, cell), (other_line, other) = (s[0] for s in sorted((commas, points), key=len))
        raise ValueError(
            f"{source}, line {line}: {cell!r} and {other!r} (line {other_line}) differ in their "
            "decimal mark; use one mark, and no thousands separators"
        )
    if commas and all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        line, cell = commas[0]
        raise ValueError(
            f"{source}, line {line}: the comma in {cell!r} may be a decimal mark or group "
            "thousands; use decimal points, and no thousands separators"
        )


def _align(
    rows: list[_Line], above: list[str], source: str
) -> tuple[list[list[str]], tuple[str, ...]]:
    """The rows' cells in columns of equal length, and the columns' names."""
    cells = [row.cells for row in rows]
    tabbed = all("\t" in row.text for row in rows)
    if tabbed and len({len(row.filled) for row in rows}) == 1:
        # Repeated tabs only line the columns up, unless the header names the empty column.
        padded = len({len(row) for row in cells}) > 1 or not all(
            _names(above, len(cells[0])) or [0]
        )
        if padded:
            cells = [row.filled for row in rows]
    width = Counter(len(row) for row in cells).most_common(1)[0][0]
    used = [max(i for i, cell in enumerate(row) if cell) + 1 for row in cells]
    needed = max(count for count in [*used, 0] if count <= width) or width
    for row, content, count in zip(rows, cells, used, strict=True):
        if count > width or len(content) < needed:
            raise ValueError(
                f"{source}, line {row.number}: {count} value{'s' * (count != 1)}, "
                f"where the other rows have {needed}"
            )
    first = min(next(i for i, cell in enumerate(row) if cell) for row in cells)
    names = _names(above, width) or _names(above, needed)
    return [row[first:needed] for row in cells], names[first:needed]


def _names(above: list[str], width: int) -> tuple[str, ...]:
    """The nearest header row with one name for each column; a row of units joins its names."""
    found: list[list[str]] = []
    for text in [text for text in above if re.search(r"\w", text)][:-3:-1]:
        text = re.sub(r"^\s*(#|%|//|!)+\s*", "", text)
        # Keep a unit in brackets with its name: "q (1/nm)  I (1/cm)".
        joined = re.sub(r"(?<=\w) (?=[(\[])", "", text)
        options = (_split(text), _split(joined), joined.split(), re.split(r"\s{2,}", text.strip()))
        cells = next((cells for cells in options if len(cells) == width), None)
        if cells is None or any(_NUMBER.fullmatch(cell) for cell in cells):
            break
        found.insert(0, cells)
        if not re.search(r"^\W*(1/|(nm|A|Å|Å)\W*[-⁻][1¹])", cells[0]):
            break
    return tuple(" ".join(parts).strip() for parts in zip(*found, strict=True))
