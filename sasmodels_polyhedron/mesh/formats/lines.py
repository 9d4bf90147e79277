"""The words and numbers of a text format, with line numbers for messages."""

import io
import re
from collections.abc import Iterator

from ...parsing.text import decode_text

Line = tuple[int, list[str]]


def text_of(data: bytes) -> str:
    return decode_text(data, "the file").replace("\N{MINUS SIGN}", "-")


def lines(text: str, first: int = 1) -> Iterator[Line]:
    """The number and words of each line that has any, up to a # comment."""
    for number, line in enumerate(io.StringIO(text), first):
        if words := line.partition("#")[0].split():
            yield number, words


def real(word: str, line: int) -> float:
    try:
        return float(word)
    except ValueError:
        if re.fullmatch(r"[+-]?[\d.]+[dD][+-]?\d+", word):  # Fortran's exponent
            return real(word.lower().replace("d", "e"), line)
        advice = "; use decimal points, and spaces between numbers" if "," in word else ""
        raise ValueError(f"line {line}: {word[:40]!r} is not a number{advice}") from None


def integer(word: str, line: int) -> int:
    try:
        return int(word)
    except ValueError:
        value = real(word, line)
        if not value.is_integer():
            raise ValueError(f"line {line}: {word[:40]!r} is not a whole number") from None
        return int(value)


def count(word: str, line: int) -> int:
    value = integer(word, line)
    if value < 0:
        raise ValueError(f"line {line}: the count {value} is negative")
    return value


def point(words: list[str], line: int) -> list[float]:
    """The three coordinates at the start of `words`."""
    values = [real(word, line) for word in words[:3]]
    if len(values) < 3:
        raise ValueError(f"line {line}: a vertex needs 3 coordinates, not {len(values)}")
    if not abs(sum(values)) < float("inf"):
        raise ValueError(f"line {line}: the vertex {' '.join(words[:3])[:60]} is not finite")
    return values


def cut_off(what: str) -> ValueError:
    return ValueError(f"the file ends {what}: it is cut off, or a count in it is wrong")
