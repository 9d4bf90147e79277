"""Reading a data file: its content, not its name, decides which reader takes it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from ..parsing.text import decode_text, printable
from .cansas import read_cansas
from .columns import Columns
from .limits import LIMITS, check_count
from .text import read_danse, read_text

_HEAD_BYTES = 1 << 20  # enough for any header and some rows
_MOST_OTHER_LINES = 100_000  # of headers, footers and comments, beside a curve's rows
_IMAGE = "is a detector image, without q; reduce it to a curve or to qx, qy and I first"
_REFUSED = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"BZh9", b"7z\xbc\xaf"): (
        "is a spreadsheet or an archive; save the curve as text or CSV"
    ),
    (
        b"II*\0",
        b"MM\0*",
        b"###CBF",
        b"{\nHeaderID",
        b"{\r\nHeaderID",
        b"{\nEDF_",
        b"\n{\r\nEDF_",
    ): _IMAGE,
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF"): "is a picture or a document, not data",
    (b"version https://git-lfs",): "is only a Git LFS pointer; fetch it with `git lfs pull`",
}


def read_file(
    path: Path, columns: str | Sequence[str] | None, q_unit: str | None, entry: int
) -> Columns:
    """Data set number `entry` of the file."""
    source, suffix = printable(str(path)), path.suffix.lower()
    if suffix in (".ses", ".sesans"):
        raise ValueError(f"{source} holds SESANS data; fit it in SasView or with a bumps script")
    try:
        with path.open("rb") as file:
            text = _text_of(file, path.stat().st_size, source, columns)
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise OSError(f"cannot read {source}: {reason}") from error

    found: Columns | None
    if text is None:
        from .nexus import read_nexus  # h5py is slow to import

        kind, (found, count) = "NXcanSAS", read_nexus(path, source, entry)
    elif _is_xml(text):
        kind, (found, count) = "canSAS XML", read_cansas(text, source, entry)
    elif suffix == ".sans" and "DATA:" in text[:_HEAD_BYTES]:
        kind, found, count = "DANSE", read_danse(text, source), 1
    else:
        kind, found, count = "text", read_text(text, source, suffix, columns, q_unit), 1
    if not count:
        raise ValueError(f"{source} holds no {kind} data")
    if found is None or not 1 <= entry <= count:
        sets = "one data set" if count == 1 else f"{count} data sets"
        raise ValueError(f"{source} holds {sets}, so there is no number {entry}")
    if columns is not None and kind != "text":
        raise ValueError(f"{source} is {kind}, which names its own columns; leave out --columns")
    if count > 1:
        found.notes.append(f"read data set {entry} of {count}; --entry chooses another")
    return found


def _is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!--|(\w+:)?SASroot)", text))


def _text_of(
    file: BinaryIO, size: int, source: str, columns: str | Sequence[str] | None
) -> str | None:
    """The file's text, or None for HDF5. What is past the limits is never held in memory."""
    head = file.read(_HEAD_BYTES)
    if head.startswith(b"\x89HDF"):
        return None
    for starts, reason in _REFUSED.items():
        if head.startswith(starts):
            raise ValueError(f"{source} {reason}")
    check_count(size, "bytes of text", source)
    if len(head) < _HEAD_BYTES:
        return decode_text(head, source)

    start = decode_text(head, source, whole=False).rpartition("\n")[0]
    if not start and not head.lstrip().startswith(b"<"):
        raise ValueError(f"{source} is not a table of text: its first line is over a megabyte long")
    if not size:  # a pipe, which can be read only once
        content = head + file.read(LIMITS["bytes of text"])
        check_count(len(content), "bytes of text", source)
        return decode_text(content, source)
    ending = b"\n" if b"\n" in head else b"\r"
    lines = head.count(ending) + sum(
        block.count(ending) for block in iter(lambda: file.read(_HEAD_BYTES), b"")
    )
    rows = lines - _MOST_OTHER_LINES
    if rows > LIMITS["points"] and start and not _is_xml(start):
        is_image = (
            "DATA:\n" in start or "qx" in read_text(start, source, "", columns, "1/A").by_role
        )
        check_count(rows, "pixels" if is_image else "points", source)
    file.seek(0)
    return decode_text(file.read(), source)
