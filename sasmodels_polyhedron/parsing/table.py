"""Columns of numbers from text as instruments, spreadsheets and people save it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from .blocks import Block, scan
from .cells import NUMBER, NUMBER_LIKE, Line, is_value, split_cells, to_float

_SUMMARY = re.compile(
    r"(?i)((grand |sub)?total|sum(me)?|mean|median|average|avg|std\w*|centroid|cent(er|re))\W*"
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")

# Instrument headers hold short runs of numbers between their lines of text. Such a run counts as
# header only above a table so long that the run cannot be a real share of it.
_LONGEST_HEADER_RUN = 2
_SHORTEST_LONG_TABLE = 20
_MOST_TITLES = 3
_LARGEST_STEP = 5  # a factor; a falling column of d = 2 pi / q may start with one of 3
_ROWS_OF_A_TREND = 8  # enough to show how the first column runs, and so what is no row of it


@dataclass(frozen=True)
class Table:
    """The numbers of a text file, and what stood above them."""

    values: NDArray[np.float64]  # (rows, columns); NaN where a cell is empty, NAN or infinite
    lines: NDArray[np.int64]  # each row's line in the file, counted from 1
    names: tuple[str, ...]  # one for each column, or empty without a matching header row
    header: str  # everything above the first row, comments included
    footer: str  # everything below the last row
    skipped: tuple[int, ...]  # lines of numbers that were taken as header or footer


def read_table(text: str, source: str, strict: bool = False) -> Table:
    """Read the one table of two or more columns in `text`; `source` names it in errors.

    Cells are separated by semicolons, tabs, spaces, commas or bars, and have decimal points or
    decimal commas. Text may stand above and below the table, and comments anywhere. A row that
    cannot be read raises a ValueError that names its line. A title may hold numbers, if it does
    not continue the first column. With `strict`, that column need have no order, and so any line
    next to the table that could be the remains of a row is an error.
    """
    text = text.replace("\N{MINUS SIGN}", "-").replace("\r\n", "\n").replace("\r", "\n")
    table = _read(text, source, strict, in_blocks=True) or _read(text, source, strict, False)
    assert table is not None
    return table


def _read(text: str, source: str, strict: bool, in_blocks: bool) -> Table | None:
    """The table, or None if its blocks do not have the columns that its lines have."""
    lines, blocks = scan(text, source, in_blocks)
    lines = _without_words(lines, source)
    titles = [] if strict else _titles(lines)
    rows = _find_rows([line for line in lines if line.number not in titles], source)
    _check_decimal_mark(rows, source)
    above = _lines_above(text, rows[0].number)
    cells, names = _align(rows, above, source)
    values = np.array([[to_float(cell) for cell in row] for row in cells])
    numbers = np.array([row.number for row in rows])
    if blocks:
        if not all(block.agrees_with(values, numbers) for block in blocks):
            return None
        values, numbers = _merged(values, numbers, blocks)
    if strict:
        _check_neighbours(lines, rows, len(values), source)
    if names and not names[0] and np.all(np.diff(values[:, 0]) == 1):
        values, names = values[:, 1:], names[1:]  # the row index that pandas and R write
    outside = [line for line in lines if not rows[0].number <= line.number <= rows[-1].number]
    numeric = [line.number for line in outside if line.is_row and len(line.filled) > 1]
    lines_below = text.count("\n") + 1 - numbers[-1]
    return Table(
        values=values,
        lines=numbers,
        names=names,
        header="\n".join(above),
        footer=_last_lines(text, lines_below),
        skipped=tuple(sorted({*titles, *numeric})),
    )


def _lines_above(text: str, number: int) -> list[str]:
    """Like `_last_lines`, this does not copy the rest of a text that may be huge."""
    end = 0
    for _ in range(number - 1):
        end = text.index("\n", end) + 1
    return text[:end].split("\n")[:-1]


def _last_lines(text: str, count: int) -> str:
    start = len(text)
    for _ in range(count):
        start = text.rindex("\n", 0, start)
    return text[start + 1 :]


def _merged(
    values: NDArray[np.float64], numbers: NDArray[np.int64], blocks: list[Block]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The rows read one by one, with each block in place of those that are its sample."""
    parts, done = [], 0
    for block in blocks:
        start, end = np.searchsorted(numbers, [block.lines[0], block.lines[-1] + 1])
        parts.append((values[done:start], numbers[done:start]))
        parts.append((block.values[:, : values.shape[1]], block.lines))
        done = end
    parts.append((values[done:], numbers[done:]))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _without_words(lines: list[Line], source: str) -> list[Line]:
    """Empty the columns of labels and remarks: those that hold words, and in no row a number."""

    def count_numbers(cells: list[str]) -> int:
        return sum(bool(NUMBER.fullmatch(cell)) for cell in cells)

    rows = [line for line in lines if len(line.cells) > 1 and all(map(is_value, line.cells[:2]))]
    if sum(bool(NUMBER.fullmatch(row.cells[0])) for row in rows) < 2:  # labels may come first
        rows = [line for line in lines if count_numbers(line.cells) > 1]
        usual = Counter(len(row.cells) for row in rows).most_common(1)
        rows = [row for row in rows if len(row.cells) == usual[0][0]]
    if len(rows) < 2 or len({len(row.cells) for row in rows}) > 1:
        return lines
    if all(row.is_row for row in rows):
        return lines
    columns = zip(*(row.cells for row in rows), strict=True)
    kept = [any(map(NUMBER_LIKE.match, column)) for column in columns]
    for row in rows:
        if not kept[0] and _SUMMARY.fullmatch(row.cells[0]):
            raise ValueError(
                f"{source}, line {row.number}: {row.cells[0]!r} sums the table up, and is no row "
                "of it; remove the line, or start it with #"
            )
    cleared = {
        row.number: Line(
            row.number, row.text, [c * k for c, k in zip(row.cells, kept, strict=True)]
        )
        for row in rows
    }
    return [cleared.get(line.number, line) for line in lines]


def _check_neighbours(lines: list[Line], rows: list[Line], count: int, source: str) -> None:
    """Refuse a line just above or below the table, unless it is plainly no damaged row."""
    first = lines.index(rows[0])
    last, width = first + len(rows) - 1, len(rows[0].cells)
    for index in (first - 1, last + 1):
        if not 0 <= index < len(lines):
            continue
        line, cells = lines[index], lines[index].filled
        if cells == [str(count)] or re.fullmatch(r"[-=_|+:*\s]*", line.text):
            continue  # the number of rows, or a ruler
        has_number = any(map(NUMBER_LIKE.match, cells))
        has_word = re.search(r"[^\W\d_]{3}", line.text)
        if len(line.cells) == width and len(cells) > 1:
            is_header = index < first and re.search(r"[^\W\d_]", line.text) and not has_number
            is_remark = has_word and not has_number and not re.search(r"[,;\t]", line.text)
            damaged = not is_header and not is_remark
        elif len(line.cells) == width and index > 0 and not rows[0].cells[0]:
            damaged = " " not in cells[0]  # a label without its numbers
        else:
            damaged = has_number and not has_word
        if damaged:
            raise ValueError(
                f"{source}, line {line.number}: {line.text[:60]!r} looks like a damaged row; "
                "correct it, or start it with #"
            )


def _titles(lines: list[Line]) -> list[int]:
    """The lines at the top of the table that look like rows, but are none: "25 C, 0.5 mM"."""
    runs = groupby(lines, _starts_like_a_row)
    run = max((list(run) for is_numeric, run in runs if is_numeric), key=len, default=[])
    for count in range(_MOST_TITLES, 0, -1):
        titles, rows = run[:count], run[count:]
        if len(rows) < _ROWS_OF_A_TREND or not rows[0].is_row:
            continue
        axis = np.array([to_float(row.filled[0]) for row in rows])
        if not any(_could_lead(title, rows[0], axis) for title in titles):
            return [title.number for title in titles]
    return []


def _starts_like_a_row(line: Line) -> bool:
    return len(line.filled) > 1 and (is_value(line.filled[0]) or _resembles_row(line, 2))


def _could_lead(line: Line, row: Line, axis: NDArray[np.float64]) -> bool:
    """Whether `line` may be a row, whole or damaged, above `row` and this first column."""
    if sum(not is_value(cell) for cell in line.filled) > 1:
        return False
    start, second, below = (to_float(cell) for cell in (*line.filled[:2], row.filled[1]))
    if np.isnan(start):
        return line.is_row or abs(second - below) < abs(below) / 2
    known = axis[np.isfinite(axis)]
    if len(known) < _ROWS_OF_A_TREND:
        return True
    rises = np.all(np.diff(known[:_ROWS_OF_A_TREND]) > 0)
    if rises and start > known[_ROWS_OF_A_TREND - 1]:
        return False
    return bool(start / _LARGEST_STEP <= abs(known).max())


def _find_rows(lines: list[Line], source: str) -> list[Line]:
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


def _resembles_row(line: Line, width: int) -> bool:
    """Whether a line of text is more likely a damaged row than a title or a footer."""
    cells = line.filled
    if line.is_row or len(cells) < width:
        return False
    if len(cells) == width and NUMBER.fullmatch(cells[0]):
        return width < 3 or not all(cell.isalpha() for cell in cells[1:])  # "20 nm gold" is a title
    if len(cells) > width and all(NUMBER.fullmatch(cell) for cell in cells[:width]):
        return True
    return 2 * sum(bool(NUMBER_LIKE.match(cell)) for cell in cells) > len(cells)


def _unreadable(line: Line, source: str) -> ValueError:
    cell = next(cell for cell in line.filled if not is_value(cell))
    grouped = re.fullmatch(r"[+-]?\d{1,3}([.,'’\s]\d{3})+([.,]\d+)?", cell)
    advice = "save it without thousands separators" if grouped else "correct it, or start it with #"
    return ValueError(f"{source}, line {line.number}: {cell[:40]!r} is not a number; {advice}")


def _check_decimal_mark(rows: list[Line], source: str) -> None:
    """Refuse a table in which a comma or a point could be grouping thousands."""
    numbers = [(row.number, cell) for row in rows for cell in row.cells if NUMBER.fullmatch(cell)]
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
    rows: list[Line], above: list[str], source: str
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
        options = (
            split_cells(text),
            split_cells(joined),
            joined.split(),
            re.split(r"\s{2,}", text.strip()),
        )
        cells = next((cells for cells in options if len(cells) == width), None)
        if cells is None or any(NUMBER.fullmatch(cell) for cell in cells):
            break
        found.insert(0, cells)
        if not re.search(r"^\W*(1/|(nm|A|Å|Å)\W*[-⁻][1¹])", cells[0]):
            break
    return tuple(" ".join(parts).strip() for parts in zip(*found, strict=True))
