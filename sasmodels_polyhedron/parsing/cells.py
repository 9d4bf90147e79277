"""The cells of one line of a table."""

import csv
import math
import re
from dataclasses import dataclass
from functools import cached_property

NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
NUMBER_LIKE = re.compile(r"(?!\W?1/)[^\w\s]?[+-]?[.,]?\d")  # but not a unit such as 1/nm

# What a spreadsheet shows, in any language, for a failed formula or in too narrow a column.
_FAILED = r"#(?:[¡¿]?(?:[^\W\da-z]|/0)+[!?]|N/[ADB]|NV|Н/Д)|Err:\d+"
_MISSING = re.compile(
    rf"(?i:[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#[a-z]+0*)|#?n/a|na|null|none|-+)|{_FAILED}|###+"
)
_COMMENT = re.compile(
    rf"""(?:^\s*"?|\s|(?<=\d))(?!(?:{_FAILED})(?:[\s,;"|]|$)|###+"?[,;\t]\s*"?[-+.\d#])#"""
    r"""|^\s*"?(%|//|!)|\s//"""
)


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def is_row(self) -> bool:
        ruler = all(set(cell) == {"-"} for cell in self.filled)
        return not ruler and all(is_value(cell) for cell in self.filled)


def split_line(number: int, text: str) -> Line:
    """Line `number` of a file, without its comment."""
    if comment := _COMMENT.search(text):
        text = text[: comment.start()]
    return Line(number, text.strip(), split_cells(text))


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def to_float(cell: str) -> float:
    if not NUMBER.fullmatch(cell):
        return math.nan
    value = float(cell.lower().replace(",", ".").replace("d", "e"))
    return value if math.isfinite(value) else math.nan


def split_cells(text: str) -> list[str]:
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
    spaced = len(words) > 1 and all(is_value(word) and word.strip(",") == word for word in words)
    if "\t" in text.strip() and not re.search(r",\s*\t", text):
        cells = on("\t")
        return words if spaced and any(" " in cell for cell in cells) else cells
    if spaced or "," not in text:
        return words
    if "." not in text and re.search(r"\d,\d", text) and re.search(r",\s+\S", text):
        return [cell.strip() for cell in re.split(r",\s+", text)]  # "0,5, 1,5"
    return on(",")
