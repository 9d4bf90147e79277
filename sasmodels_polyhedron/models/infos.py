"""A sasmodels `ModelInfo` that can be pickled, from a plugin or from others; and its shape."""

from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from sasmodels import generate, mixture, product
from sasmodels.modelinfo import ModelInfo, make_model_info

from ..shapes import Shape, find_shape
from ..shapes.body import Body
from ..shapes.composed import shape_from
from .numpy_model import numpy_model_info
from .plugin import CATEGORY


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
        return combined("@" if kind == "product" else info.operation, list(map(with_numpy, parts)))
    shape, recipe = shape_of(info), getattr(info, "recipe", None)
    if shape and info.compiled and not (isinstance(shape, Body) and shape.is_mesh):
        return numpy_model_info(shape, recipe, info.random)
    return info


def _with_recipe(module: ModuleType) -> ModelInfo:
    info = make_model_info(module)
    info.recipe = getattr(module, "recipe", None) if info.category == CATEGORY else None
    return info


def picklable(info: ModelInfo) -> ModelInfo:
    """Give a Python model like `power_law` its 2D function; sasmodels would add a local one."""
    if getattr(info.Iq, "vectorized", False) and info.Iqxy is None:
        info.Iqxy = partial(_isotropic, info.Iq)
        info.Iqxy.vectorized = True
    return info


def _isotropic(curve: Callable[..., Any], qx: Any, qy: Any, *parameters: Any) -> Any:
    return curve(np.hypot(qx, qy), *parameters)


def combined(operator: str, parts: list[ModelInfo]) -> ModelInfo:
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


def info_from_file(path: str) -> ModelInfo:
    try:
        module = generate.load_kernel_module(path)
        info = _with_recipe(module)
    except Exception as error:  # the file is the user's own code
        raise ValueError(f"{path} is not a sasmodels plugin that loads: {error!r}") from error
    if hasattr(module, "random"):
        info.random = partial(_random_of_file, path)
    return picklable(info)


_module_once = lru_cache(maxsize=4)(_module)


def _random_of_text(name: str, text: str) -> Any:
    return _module_once(name, text).random()


def _random_of_mixture(parts: list[ModelInfo], operator: str) -> Any:
    return mixture.make_mixture_info(parts, operation=operator).random()


def _profile_of_product(parts: list[ModelInfo], **values: Any) -> Any:
    return product.make_product_info(*parts).profile(**values)


def _random_of_file(path: str) -> Any:
    return generate.load_kernel_module(path).random()
