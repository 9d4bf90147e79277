"""The name and the place of a plugin that a user makes, checked before any work is done."""

import keyword
import os
import re
import sys
from pathlib import Path

from sasmodels.core import list_models

from ..saving import write_atomically
from ..shapes import find_shape
from .folders import plugin_folders

RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d|numpy|scipy|sas|sasmodels|sasdata|bumps")


def plugin_paths(
    name: str, directory: str | os.PathLike[str] | None, overwrite: bool
) -> list[Path]:
    """Where the plugin `name` will go: in `directory`, or else where SasView and sasmodels look."""
    _check_name(name)
    paths = [folder / f"{name}.py" for folder in plugin_folders(directory)]
    for path in paths:
        if path.exists() and not overwrite:
            raise FileExistsError(f"{path} exists; choose another name, or ask to overwrite it")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise PermissionError(f"cannot write {path}: {nearest} is not a writable folder")
    return paths


def write_plugin(paths: list[Path], text: str) -> None:
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, text)


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII) or keyword.iskeyword(name):
        raise ValueError(
            f"the name {name!r} is not a valid identifier: start with a letter, and use at most "
            "64 ASCII letters, digits and underscores"
        )
    folded = name.lower()  # many file systems ignore case
    if folded in map(str.lower, list_models()) or find_shape(folded):
        raise ValueError(f"the name {name!r} belongs to a built-in or a catalogue model")
    if folded in sys.stdlib_module_names or RESERVED.fullmatch(folded):
        raise ValueError(f"the name {name!r} is reserved by Python or by Windows")
