"""The name and the place of a plugin that a user makes, checked before any work is done."""

import keyword
import os
import re
import sys
from pathlib import Path

from sasmodels.core import list_models

from ..saving import Inputs, Kind, Output
from ..shapes import find_shape
from .folders import plugin_folders
from .plugin import is_unedited

RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d|numpy|scipy|sas|sasmodels|sasdata|bumps")


def _is_unedited_plugin(path: Path) -> bool:
    """A link is the user's doing, whatever it leads to."""
    return not path.is_symlink() and is_unedited(path.read_bytes().decode(errors="replace"))


PLUGIN = Kind("an unedited plugin of this program", _is_unedited_plugin, makes_folder=True)


def plugin_outputs(
    name: str, directory: str | os.PathLike[str] | None, inputs: Inputs, overwrite: bool
) -> list[Output]:
    """Where the plugin `name` will go: in `directory`, or else where SasView and sasmodels look."""
    _check_name(name)
    folders = plugin_folders(directory)
    return [Output(folder / f"{name}.py", PLUGIN, inputs, overwrite) for folder in folders]


def write_plugin(outputs: list[Output], text: str) -> list[Path]:
    for output in outputs:
        output.write(text)
    return [output.path for output in outputs]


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
