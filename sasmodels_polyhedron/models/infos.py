"""From a name, a path or an expression to a sasmodels `ModelInfo`."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from sasmodels import core, generate, mixture, product
from sasmodels.modelinfo import ModelInfo, make_model_info

from ..mesh import MESH_SUFFIXES, is_mesh_file
from ..shapes import Shape, find_shape, get_shape
from ..shapes.body import Body
from ..shapes.composed import shape_from
from .assembly import named_plugin
from .expressions import OPERATORS, custom_plugin, is_file_name, split_expression
from .numpy_model import numpy_model_info
from .plugin import CATEGORY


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
        from .export import mesh_model_info  # which imports this module

        infos = (mesh_model_info(t, unit, qmax) if isinstance(t, Path) else t for t in self._terms)
        return _joined(list(infos), self._operators)


def _joined(infos: list[ModelInfo], operators: list[str]) -> ModelInfo:
    """Between each two of the `infos` stands one of the `operators`."""
    if not operators:
        return infos[0]
    weakest = min(operators, key=OPERATORS.index)
    cuts = [0, *(i + 1 for i, one in enumerate(operators) if one == weakest), len(infos)]
    return _compose(weakest, [_joined(infos[a:b], operators[a : b - 1]) for a, b in pairwise(cuts)])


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
    return _from_file(str(Path(name).resolve())) if is_plugin else Path(name)


def _from_name(name: str) -> ModelInfo:
    if name.startswith("custom."):
        if not os.path.isfile(path := custom_plugin(name)):
            raise ValueError(f"there is no model {name!r}: the file {path} does not exist")
        return _from_file(path)
    if find_shape(name) is None and name.isidentifier():
        with suppress(ImportError, FileNotFoundError):
            return _picklable(core.load_model_info(name))
    shape = get_shape(name)
    return info_from_text(shape.model_name, named_plugin(shape))


def info_from_text(name: str, text: str) -> ModelInfo:
    """The model in the text of a plugin file."""
    info = _with_recipe(_module(name, text))
    info.random = partial(_random_of_text, name, text)  # the file's own cannot be pickled
    return info


def shape_of(info: ModelInfo) -> Shape | None:
    """The shape of one of our models: from the catalogue, or from the recipe in its plugin."""
    if info.composition or info.translation:
        return None
    if not (recipe := getattr(info, "recipe", None)):
        shape = find_shape(info.id)
        return shape if shape and info.id == shape.model_name else None
    try:
        shape = shape_from(info.id, recipe)
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise ValueError(f"the recipe in the plugin {info.id} is damaged: {error!r}") from error
    names = {p.name for p in info.parameters.kernel_parameters}
    return shape if names >= set(shape.defaults) else None  # else its owner has edited the file


def with_numpy(info: ModelInfo) -> ModelInfo:
    """`info` with each of our models in it, but for exported meshes, replaced by its NumPy twin."""
    if info.composition:
        kind, parts = info.composition
        return _compose("@" if kind == "product" else info.operation, list(map(with_numpy, parts)))
    shape, recipe = shape_of(info), getattr(info, "recipe", None)
    if shape and info.compiled and not (isinstance(shape, Body) and shape.is_mesh):
        return numpy_model_info(shape, recipe, info.random)
    return info


def _with_recipe(module: ModuleType) -> ModelInfo:
    info = make_model_info(module)
    info.recipe = getattr(module, "recipe", None) if info.category == CATEGORY else None
    return info


def _picklable(info: ModelInfo) -> ModelInfo:
    """Give a Python model like `power_law` its 2D function; sasmodels would add a local one."""
    if getattr(info.Iq, "vectorized", False) and info.Iqxy is None:
        info.Iqxy = partial(_isotropic, info.Iq)
        info.Iqxy.vectorized = True
    return info


def _isotropic(curve: Callable[..., Any], qx: Any, qy: Any, *parameters: Any) -> Any:
    return curve(np.hypot(qx, qy), *parameters)


def _compose(operator: str, parts: list[ModelInfo]) -> ModelInfo:
    if operator != "@":
        info = mixture.make_mixture_info(parts, operation=operator)
        info.random = partial(_random_of_mixture, parts, operator)  # its own cannot be pickled
        return info
    if len(parts) != 2 or not parts[1].structure_factor:
        raise ValueError("'@' must join one model and one structure factor, as in cube@hardsphere")
    info = product.make_product_info(*parts)
    if info.profile:
        info.profile = partial(_profile_of_product, parts)  # its own cannot be pickled
    return info


def _module(name: str, text: str) -> ModuleType:
    module = ModuleType(name)
    # No such file exists. The path names the model, and is part of the compiled library's key.
    module.__file__ = str(Path(__file__).with_name(f"{name}.generated"))
    exec(compile(text, module.__file__, "exec"), vars(module))
    return module


def _from_file(path: str) -> ModelInfo:
    try:
        module = generate.load_kernel_module(path)
        info = _with_recipe(module)
    except Exception as error:  # the file is the user's own code
        raise ValueError(f"{path} is not a sasmodels plugin that loads: {error!r}") from error
    if hasattr(module, "random"):
        info.random = partial(_random_of_file, path)
    return _picklable(info)


_module_once = lru_cache(maxsize=4)(_module)


def _random_of_text(name: str, text: str) -> Any:
    return _module_once(name, text).random()


def _random_of_mixture(parts: list[ModelInfo], operator: str) -> Any:
    return mixture.make_mixture_info(parts, operation=operator).random()


def _profile_of_product(parts: list[ModelInfo], **values: Any) -> Any:
    return product.make_product_info(*parts).profile(**values)


def _random_of_file(path: str) -> Any:
    return generate.load_kernel_module(path).random()
