"""Reading a data file: its content, not its name, decides which reader takes it."""

import re
from io import BufferedReader
from itertools import chain
from pathlib import Path

from ..parsing.text import decode_text, printable
from .cansas import read_cansas
from .columns import Columns, choose_entry
from .limits import LIMITS, SESANS, check_count
from .roles import Wanted
from .text import read_text

_HEAD_BYTES = 1 << 20  # enough for any header and some rows
_MOST_OTHER_LINES = 100_000  # of headers, footers and comments, beside a curve's rows
_IMAGE = "is a detector image, without q; reduce it to a curve or to qx, qy and I first"
_PACKED = "is a spreadsheet or an archive; save the curve as text or CSV"
_REFUSED = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"BZh9", b"7z\xbc\xaf"): _PACKED,
    (b"II*\0", b"MM\0*", b"###CBF"): _IMAGE,
    (b"{\nHeaderID", b"{\r\nHeaderID", b"{\nEDF_", b"\n{\r\nEDF_"): _IMAGE,
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF"): "is a picture or a document, not data",
    (b"version https://git-lfs",): "is only a Git LFS pointer; fetch it with `git lfs pull`",
}


def read_file(path: Path, columns: Wanted, q_unit: str | None, entry: int | None) -> Columns:
    """Data set number `entry` of the file; by default the one that it prefers, or the first."""
    source, suffix = printable(str(path)), path.suffix.lower()
    if suffix in (".ses", ".sesans"):
        raise ValueError(f"{source} {SESANS}")
    try:
        with path.open("rb") as file:
            text = _text_of(file, path.stat().st_size, source, columns)
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise OSError(f"cannot read {source}: {reason}") from error

    if text is None:
        from .nexus import read_nexus  # h5py is slow to import

        found = read_nexus(path, source, entry)
    elif _is_xml(text):
        found = read_cansas(text, source, entry)
    else:
        choose_entry(entry, 1, source)
        return read_text(text, source, suffix, columns, q_unit)
    if columns is not None:
        raise ValueError(f"{source} names its own columns; leave out --columns")
    return found


def _is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!--|(\w+:)?SASroot)", text))


def _text_of(file: BufferedReader, size: int, source: str, columns: Wanted) -> str | None:
    """The file's text, or None for HDF5. What is past the limits is never held in memory."""
    # HDF5 may start with a user's block of 512 bytes, or twice that, and so on. A pipe has no size.
    for place in (place for place in [*(512 << n for n in range(30)), 0] if place < size):
        file.seek(place)
        if file.peek(4).startswith(b"\x89HDF"):
            return None
    head = file.read(_HEAD_BYTES)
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
    blocks = chain([head], iter(lambda: file.read(_HEAD_BYTES), b""))
    rows = sum(block.count(ending) for block in blocks) - _MOST_OTHER_LINES
    if rows > LIMITS["points"] and start and not _is_xml(start):
        image = "DATA:\n" in start or "qx" in read_text(start, source, "", columns, "1/A").by_role
        check_count(rows, "pixels" if image else "points", source)
    file.seek(0)
    return decode_text(file.read(), source)
