"""From a name, a path or an expression to a sasmodels `ModelInfo`."""

import os
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from sasmodels import core
from sasmodels.modelinfo import ModelInfo

from ..mesh import MESH_SUFFIXES, is_mesh_file
from ..shapes import find_shape, get_shape
from .assembly import named_plugin
from .export import mesh_model_info
from .expressions import OPERATORS, custom_plugin, is_file_name, split_expression
from .infos import combined, info_from_file, info_from_text, picklable


def load_model_info(name: str | os.PathLike[str], *, unit: str | None = None) -> ModelInfo:
    """The definition of a model, as sasmodels describes one, with no install step.

    `name` is a catalogue name, with or without `polyhedron_`; the path of a plugin file or a mesh
    file; any name that sasmodels knows; or an expression of those with `@`, `*` and `+`. Where
    sasmodels has a model of the same name, like `prism`, this gives ours. A mesh gives the model
    that `export_model` would write, with its coordinates in `unit`.
    """
    expression = Expression(name)
    if unit and not expression.has_mesh:
        raise ValueError("the unit is that of a mesh, and there is none; lengths are in angstroms")
    return expression.info(unit)


class Expression:
    """One or more models with operators between them. All are loaded at once but the meshes, whose
    curves take time and depend on the range of q."""

    def __init__(self, text: str | os.PathLike[str]) -> None:
        words = split_expression(text)
        self._operators = words[1::2]
        self._terms = [_term(name, os.fspath(text)) for name in words[::2]]
        self.has_mesh = any(isinstance(term, Path) for term in self._terms)

    def info(self, unit: str | None, qmax: float | None = None) -> ModelInfo:
        """`unit` and `qmax` are for the meshes, as in `export_model`."""
        infos = (mesh_model_info(t, unit, qmax) if isinstance(t, Path) else t for t in self._terms)
        return _joined(list(infos), self._operators)


def _joined(infos: list[ModelInfo], operators: list[str]) -> ModelInfo:
    """Between each two of the `infos` stands one of the `operators`."""
    if not operators:
        return infos[0]
    weakest = min(operators, key=OPERATORS.index)
    cuts = [0, *(i + 1 for i, one in enumerate(operators) if one == weakest), len(infos)]
    return combined(weakest, [_joined(infos[a:b], operators[a : b - 1]) for a, b in pairwise(cuts)])


def _term(name: str, expression: str) -> ModelInfo | Path:
    """The model of this name or file, or the path of a mesh."""
    if not is_file_name(name):
        return _from_name(name)
    is_plugin = name.endswith(".py")
    if not (is_plugin or is_mesh_file(name)):
        raise ValueError(f"{name}: unknown kind of file; use .py or {', '.join(MESH_SUFFIXES)}")
    if not os.path.isfile(name):
        within = f" (in {expression})" if name != expression.strip() else ""
        raise FileNotFoundError(
            f"there is no {'plugin' if is_plugin else 'mesh'} file {name}{within}"
        )
    return info_from_file(str(Path(name).resolve())) if is_plugin else Path(name)


def _from_name(name: str) -> ModelInfo:
    if name.startswith("custom."):
        if not os.path.isfile(path := custom_plugin(name)):
            raise ValueError(f"there is no model {name!r}: the file {path} does not exist")
        return info_from_file(path)
    if find_shape(name) is None and name.isidentifier():
        with suppress(ImportError, FileNotFoundError):
            return picklable(core.load_model_info(name))
    shape = get_shape(name)
    return info_from_text(shape.model_name, named_plugin(shape))
