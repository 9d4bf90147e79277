"""The name and the place of a plugin that a user makes, checked before any work is done."""

import keyword
import os
import re
import sys
import warnings
from pathlib import Path

from sasmodels.core import list_models

from ..saving import Inputs, Kind, Output
from ..shapes import find_shape
from .folders import plugin_folders
from .libraries import (
    LIBRARY,
    build_libraries,
    library_fault,
    library_path,
    wants_libraries,
    write_library,
)
from .library_check import MISSING
from .plugin import is_unedited

RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d|numpy|scipy|sas|sasmodels|sasdata|bumps")


def _is_unedited_plugin(path: Path) -> bool:
    """A link is the user's doing, whatever it leads to."""
    return not path.is_symlink() and is_unedited(path.read_bytes().decode(errors="replace"))


PLUGIN = Kind("an unedited plugin of this program", _is_unedited_plugin, makes_folder=True)


class Destination:
    """Where the plugin `name` will go: in `directory`, or else where SasView and sasmodels look."""

    def __init__(
        self,
        name: str,
        directory: str | os.PathLike[str] | None,
        inputs: Inputs,
        overwrite: bool,
        optimize: bool,
        target: str | None,
    ) -> None:
        _check_name(name)
        self._paths = [folder / f"{name}.py" for folder in plugin_folders(directory)]
        self._plugins = [Output(path, PLUGIN, inputs, overwrite) for path in self._paths]
        optimized = self._paths if wants_libraries(optimize, target) else []
        self._libraries = [Output(library_path(p), LIBRARY, inputs, overwrite) for p in optimized]

    def write(self, text: str, progress: bool = True) -> list[Path]:
        """Write the plugin, after its library if it gets one, and return the plugin's paths."""
        due = [
            output
            for output, path in zip(self._libraries, self._paths, strict=False)
            if library_fault(path, text)
        ]
        if due:
            (content,) = build_libraries([text], progress)
            for output in due:
                write_library(output, content)
        for output in self._plugins:
            output.write(text)
            if (fault := library_fault(output.path, text)) not in ("", MISSING):
                warnings.warn(
                    f"{library_path(output.path)} is {fault}, so the model computes without it; "
                    "renew it with --optimize (in Python, optimize=True), or delete it",
                    stacklevel=3,
                )
        return self._paths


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
