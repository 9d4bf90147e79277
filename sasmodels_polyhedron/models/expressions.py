"""Splitting an expression such as `own.stl@hardsphere`, where a path may hold an operator too."""

import os
import re

from sasmodels import core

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


def is_expression(name: str | os.PathLike[str]) -> bool:
    return len(split_expression(name)) > 1


def is_plugin_name(name: str | os.PathLike[str]) -> bool:
    return os.fspath(name).endswith(".py") or os.fspath(name).startswith("custom.")


def custom_plugin(name: str) -> str:
    """The path at which sasmodels looks for the model `custom.NAME`."""
    return os.path.join(core.CUSTOM_MODEL_PATH, name.removeprefix("custom.") + ".py")


def is_file_name(name: str) -> bool:
    """A model's name has no folder and no suffix, but for sasmodels' `custom.NAME`."""
    if re.fullmatch(r"custom\.[\w-]+", name):
        return os.path.isfile(name)
    return bool(os.path.dirname(name) or os.path.splitext(name)[1])


def _pieces_of_first_name(pieces: list[str]) -> int:
    """How many of an expression's pieces make up its first name. That is the longest path that
    exists, or else a model's name, or else the path of a missing file."""
    names = {count: "".join(pieces[:count]).strip() for count in range(1, len(pieces) + 1, 2)}
    paths = [count for count, name in names.items() if is_file_name(name)]
    if existing := [count for count in paths if os.path.isfile(names[count])]:
        return existing[-1]
    if _is_model_name(names[1]):
        return 1
    # A missing file's name goes on to its suffix. But where it would end in the path of a file or
    # in custom.NAME, as cubbe+own.stl does, the mistake is in the first name.
    end = next((n for n in paths if re.search(r"\.\d?[A-Za-z]\w*$", names[n])), 1)
    tails = ["".join(pieces[start:end]).strip() for start in range(2, end, 2)]
    return 1 if any(os.path.isfile(tail) or tail.startswith("custom.") for tail in tails) else end


def _is_model_name(name: str) -> bool:
    is_custom = name.startswith("custom.") or os.path.isfile(custom_plugin(name))
    return is_custom or find_shape(name) is not None or name in core.list_models()
