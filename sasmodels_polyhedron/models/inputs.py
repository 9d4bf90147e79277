"""The files that a model is read from, which no output may replace."""

import os
from collections.abc import Iterator
from typing import Any

from sasmodels.kernel import KernelModel
from sasmodels.modelinfo import ModelInfo

from ..saving import Inputs, as_inputs
from .expressions import custom_plugin, is_file_name, split_expression


def model_inputs(*models: Any, description: str = "the model's file") -> Inputs:
    """Each of the `models` is a name, a path, an expression, a solid, a built model or None."""
    return as_inputs(description, (file for model in models for file in _files(model)))


def _files(model: Any) -> Iterator[str]:
    if isinstance(model, str | os.PathLike):
        for name in split_expression(model)[::2]:
            yield name if is_file_name(name) else custom_plugin(name)
    elif isinstance(model, KernelModel):
        yield from _files(model.info)
    elif isinstance(model, ModelInfo):
        yield from filter(None, [model.filename])
        for part in model.composition[1] if model.composition else ():
            yield from _files(part)
    yield from (path for path, _ in getattr(model, "_inputs", ()))  # of a solid, or of its model
