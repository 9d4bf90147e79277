"""The one rule for writing a file, which every command and method follows.

An existing file is replaced only if it is empty, is an earlier output of the same kind, or the user
asks to overwrite it. An input is never replaced. A reader sees the old content or the new, never a
part.
"""

import io
import os
import re
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: The files that a piece of work reads: a full path, and a description such as "the data file".
Inputs = tuple[tuple[str, str], ...]

_HEAD_BYTES = 65536  # more than any header that an output is recognised by


@dataclass(frozen=True)
class Kind:
    """A kind of output."""

    #: For messages, such as "a picture".
    name: str
    #: Whether an existing file is of this kind, whichever release wrote it.
    recognises: Callable[[Path], bool]
    #: Those that its name may end in; any, if there are none.
    suffixes: tuple[str, ...] = ()
    #: Whether a missing folder is made for it.
    makes_folder: bool = False


class Output:
    """A file that will be written. Make it before the work starts: it raises if that is refused."""

    def __init__(
        self, path: str | os.PathLike[str], kind: Kind, inputs: Inputs, overwrite: bool
    ) -> None:
        self.path = Path(path)
        self._kind, self._inputs, self._overwrite = kind, inputs, overwrite
        self._check()

    def write(self, content: str | bytes) -> None:
        """Text is written as UTF-8 with LF."""
        self._check()  # a file may have appeared during the work
        self.path.parent.mkdir(parents=True, exist_ok=True)
        _write_atomically(self.path, content.encode() if isinstance(content, str) else content)

    def write_figure(self, figure: Any) -> None:
        """Save a matplotlib figure, in the format that the suffix names."""
        picture = io.BytesIO()
        figure.savefig(picture, format=self.path.suffix[1:].lower(), dpi=130)
        self.write(picture.getvalue())

    def _check(self) -> None:
        path, kind = self.path, self._kind
        for source, description in self._inputs:
            if _is_same_file(path, Path(source)):
                raise ValueError(f"cannot write {path}: it is {description}; choose another name")
        if kind.suffixes and path.suffix.lower() not in kind.suffixes:
            raise ValueError(
                f"the name of {kind.name} must end in {', '.join(kind.suffixes)}: {path}"
            )
        if path.exists() and not path.is_file():
            raise OSError(f"cannot write {path}: it is a folder or a device, not a file")
        folder = path.parent
        if kind.makes_folder:
            folder = next(above for above in path.absolute().parents if os.path.lexists(above))
        if not folder.is_dir():
            raise OSError(f"cannot write {path}: there is no folder {folder}")
        if not os.access(folder, os.W_OK):
            raise PermissionError(
                f"cannot write {path}: the folder {folder.resolve()} is read-only"
            )
        if not may_replace(path, kind, self._overwrite):
            raise FileExistsError(
                f"cannot write {path}: it exists, and is not {kind.name}. Choose another name, or "
                "replace it with --overwrite (in Python, overwrite=True)"
            )


def may_replace(path: Path, kind: Kind, overwrite: bool) -> bool:
    """Whether an output of this kind may take the place of what is at `path`, if anything."""
    if not os.path.lexists(path):
        return True
    if overwrite:
        return not path.is_dir()
    try:
        return path.is_file() and (path.stat().st_size == 0 or kind.recognises(path))
    except OSError:  # what cannot be read cannot be recognised
        return False


def check_distinct(outputs: Iterable[Output]) -> None:
    paths = [output.path for output in outputs]
    for number, path in enumerate(paths):
        if any(_is_same_file(path, earlier) for earlier in paths[:number]):
            raise ValueError(f"cannot write {path}: it is named for two outputs")


def as_inputs(description: str, paths: Iterable[str | os.PathLike[str]]) -> Inputs:
    """By their full paths, which still hold after a script has changed its folder."""
    return tuple((os.path.realpath(os.path.expanduser(path)), description) for path in paths)


def starts_with(pattern: bytes) -> Callable[[Path], bool]:
    """Recognise a file by a regular expression for its start, after any byte-order mark."""

    def recognises(path: Path) -> bool:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
        return re.match(pattern, head) is not None

    return recognises


_SVG = rb"(?:\s|<\?[^>]*>|<!--(?:[^-]|-(?!->))*-->|<!DOCTYPE svg[^>]*>)*<svg\b"
#: PNG, JPEG, GIF, PDF or SVG. A TIFF file is more likely a detector's image.
PICTURE = Kind(
    "a picture",
    starts_with(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|%PDF-|" + _SVG),
    (".png", ".pdf", ".svg"),
)


def _is_same_file(one: Path, other: Path) -> bool:
    """Also through a symbolic or a hard link."""
    try:
        return os.path.samefile(one, other)
    except OSError:  # one of them is not there yet
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _write_atomically(path: Path, content: bytes) -> None:
    # Not *.py: SasView would try to load a draft left in its plugin folder.
    draft = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from error
    finally:
        if draft.exists():
            draft.unlink()
