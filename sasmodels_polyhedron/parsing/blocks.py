"""Speed for long tables: NumPy reads each stretch that holds nothing but plain rows.

A sample of each such block still goes through the careful reader, line by line. So the layout is
decided in one place, and the block is used only if it gives the same numbers for its sample.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .cells import Line, split_line

_FIRST_PIECE, _LARGEST_PIECE = 1 << 12, 1 << 18  # characters; small at the ends, where text is
_SAMPLE = 4  # rows of a block
_LONGEST_LINE = 100_000  # characters; a longer line is no row, and slow to search
_MOST_CAREFUL_LINES = 3_000_000  # about 3 GB


@dataclass(frozen=True)
class Block:
    values: NDArray[np.float64]
    lines: NDArray[np.int64]

    def agrees_with(self, values: NDArray[np.float64], lines: NDArray[np.int64]) -> bool:
        """Whether these rows, read carefully from these lines, hold this block's sample."""
        start, width = np.searchsorted(lines, self.lines[0]), values.shape[1]
        ours, theirs = self.values[:_SAMPLE, :width], values[start : start + _SAMPLE]
        return np.array_equal(ours, theirs, equal_nan=True) and bool(
            np.isnan(self.values[:, width:]).all()
        )


def scan(text: str, source: str, in_blocks: bool) -> tuple[list[Line], list[Block]]:
    """The lines of `text` that have cells, but for those that only the blocks hold."""
    lines: list[Line] = []
    blocks: list[Block] = []
    first = 1
    for piece, is_inner in _pieces(text):
        texts = piece.split("\n")
        numbers = np.arange(first, first + len(texts))
        if max(map(len, texts)) > _LONGEST_LINE:
            texts = [_unless_long(*line, source) for line in enumerate(texts, first)]
        elif in_blocks and is_inner and (values := _plain_rows(piece)) is not None:
            filled = (
                numbers if len(values) == len(texts) else numbers[[bool(t.strip()) for t in texts]]
            )
            if len(values) == len(filled) > _SAMPLE:
                blocks.append(Block(values, filled))
                numbers = filled[:_SAMPLE]
        found = (split_line(number, texts[number - first]) for number in numbers.tolist())
        lines += (line for line in found if line.filled)
        first += len(texts)
        if len(lines) > _MOST_CAREFUL_LINES:
            raise ValueError(
                f"{source} has more than the limit of {_MOST_CAREFUL_LINES:,} lines that are not "
                "plain numbers; save it without quotes, labels and remarks"
            )
    return lines, blocks


def _unless_long(number: int, text: str, source: str) -> str:
    if len(text) <= _LONGEST_LINE:
        return text
    if text.lstrip().startswith("#"):
        return ""
    raise ValueError(f"{source}, line {number}: {len(text):,} characters are too many for a row")


def _pieces(text: str) -> Iterator[tuple[str, bool]]:
    """Stretches of whole lines, and whether each is neither the first nor the last."""
    start = 0
    while True:
        size = max(min(start, (len(text) - start) // 2, _LARGEST_PIECE), _FIRST_PIECE)
        end = text.find("\n", start + size)
        if end < 0:
            yield text[start:], False
            return
        yield text[start:end], start > 0
        start = end + 1


def _plain_rows(piece: str) -> NDArray[np.float64] | None:
    """The numbers, if every line is blank or has the same count of them."""
    separator = ";" if ";" in piece else None
    if "," in piece:
        if "." not in piece and (separator or re.search(r"\d[ \t]+[-+\d]", piece[:1000])):
            piece = piece.replace(",", ".")
        else:
            separator = separator or ","
    if separator:  # an empty cell is a missing value
        piece += "\n"
        for after in (separator, separator, "\n"):
            piece = piece.replace(separator + after, f"{separator}nan{after}")
    if not piece.isascii():
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # of a piece without rows
            values = np.loadtxt(piece.split("\n"), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    values[np.isinf(values)] = np.nan
    return values if values.shape[1] > 1 else None
