"""Splitting an expression such as `own.stl@hardsphere`, where a path may hold an operator too."""

import os
import re

from sasmodels.core import list_models

from ..shapes import find_shape

#: From the one that binds least.
OPERATORS = "+*@"


def split_expression(expression: str | os.PathLike[str]) -> list[str]:
    """Names and paths, with an operator between each two. The path of a file stays whole."""
    pieces = re.split(f"([{OPERATORS}])", os.fspath(expression))
    words: list[str] = []
    while pieces:
        count = _pieces_of_first_name(pieces)
        words += ["".join(pieces[:count]).strip(), *pieces[count : count + 1]]
        pieces = pieces[count + 1 :]
    return words


def is_file_name(name: str) -> bool:
    """A model's name has no folder and no suffix, but for sasmodels' `custom.NAME`."""
    if re.fullmatch(r"custom\.[\w-]+", name):
        return os.path.isfile(name)
    return bool(os.path.dirname(name) or os.path.splitext(name)[1])


def _pieces_of_first_name(pieces: list[str]) -> int:
    """Those of the longest path that exists; else of a model's name; else of a missing file."""
    names = {count: "".join(pieces[:count]).strip() for count in range(1, len(pieces) + 1, 2)}
    paths = [count for count, name in names.items() if is_file_name(name)]
    if existing := [count for count in paths if os.path.isfile(names[count])]:
        return existing[-1]
    if names[1].startswith("custom.") or find_shape(names[1]) or names[1] in list_models():
        return 1
    # A missing file's name goes on to its suffix. If that last piece is a file by itself, as in
    # cubbe+own.stl, then the mistake is in the first name.
    end = next((count for count in paths if os.path.splitext(names[count])[1]), 1)
    return 1 if os.path.isfile(pieces[end - 1].strip()) else end
