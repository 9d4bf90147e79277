"""Decoding text files as editors, instruments and spreadsheets save them; text for messages."""

import codecs
from collections.abc import Sequence

# The little-endian UTF-32 mark starts with the UTF-16 one, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, source: str, whole: bool = True) -> str:
    """The text in `data`, with LF line ends and no byte-order mark; `source` names it in errors.

    UTF-8, UTF-16 and UTF-32 are recognised with or without a mark. Anything else is read as
    Windows-1252: digits and keywords are the same in every common code page, so a wrong guess
    can only garble names and comments. `whole` is False for the start of a file, which may end
    within a character.
    """
    encoding = _wide_encoding(data)
    if encoding:
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(data, whole)
        except UnicodeDecodeError as error:
            raise ValueError(
                f"{source} starts as {encoding.upper()} text but is damaged or cut off "
                f"at byte {error.start}"
            ) from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode() if whole else codecs.getincrementaldecoder("utf-8")().decode(data)
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise ValueError(f"{source} is not a text file: it holds binary data")
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def printable(name: object) -> str:
    """A file's name for messages, plots and JSON: bytes that are not UTF-8 appear as \\xe9."""
    try:
        return str(name).encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:  # half of a surrogate pair, which Windows allows in names
        return str(name).encode(errors="backslashreplace").decode()


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the mark or by where mostly-ASCII text has its zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    lanes = [head[start::4] for start in range(4)]
    mostly_zero = "".join("0" if 2 * lane.count(0) > len(lane) else "x" for lane in lanes)
    return {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(
        mostly_zero
    )


def listed(items: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
