"""A plugin of a user's own solid: from a function of its parameters, or from a crystal's facets."""

import json
import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from sasmodels import generate
from sasmodels.modelinfo import ModelInfo

from ..shapes.composed import shape_from
from ..shapes.crystals import crystal_recipe
from ..shapes.definition import checked_recipe
from .destination import Destination
from .expected import expected_values
from .infos import info_from_text
from .lookup import load_model_info
from .plugin import recipe_plugin


def define_model(
    name: str,
    solid: Callable[..., Any],
    parameters: Iterable[Sequence[Any]],
    *,
    directory: str | os.PathLike[str] | None = None,
    title: str | None = None,
    overwrite: bool = False,
    optimize: bool = False,
    target: str | None = None,
) -> list[Path]:
    """Write the plugin `name`.py of a solid whose shape has parameters, and return its paths.

    `parameters` are rows as in any sasmodels model: [name, units, default, [low, high], "volume",
    description], with "Ang" for a length. `solid` takes them by name. It returns points in
    angstroms, for their convex hull; or (vertices, faces), counter-clockwise from outside, which
    need not be convex. It may use arithmetic, and NumPy's sqrt, sin and cos. The faces must stay
    the same over the ranges. The origin moves to the centroid.

    A fault raises a ValueError with the values that show it, and nothing is written.
    The other arguments are as for `compose_model`.
    """
    destination = Destination(name, directory, (), overwrite, optimize, target)
    return destination.write(defined_plugin(name, solid, parameters, title))


def crystal_model(
    name: str,
    symmetry: str,
    cell: Sequence[float],
    facets: Iterable[Sequence[int]],
    *,
    directory: str | os.PathLike[str] | None = None,
    title: str | None = None,
    overwrite: bool = False,
    optimize: bool = False,
    target: str | None = None,
) -> list[Path]:
    """Write the plugin `name`.py of all that lies behind a crystal's facets, and return its paths.

    `symmetry` is a point group such as "4/mmm". `cell` is (a, b, c), or (a, b, c, alpha, beta,
    gamma) in degrees. Each (h, k, l) of `facets` stands for its family, and gets a parameter
    distance_hkl. The other arguments are as for `compose_model`.
    """
    destination = Destination(name, directory, (), overwrite, optimize, target)
    return destination.write(crystal_plugin(name, symmetry, cell, facets, title))


def defined_plugin(
    name: str, solid: Callable[..., Any], rows: Iterable[Sequence[Any]], title: str | None = None
) -> str:
    """The text of the file."""
    if not isinstance(title, str | None):
        raise ValueError(f"the title must be text, not {title!r}")
    recipe = checked_recipe(solid, rows, title or name.replace("_", " ").capitalize())
    text = _plugin(name, {"function": recipe}, title)
    source = generate.make_source(info_from_text(name, text))["dll"]
    macros = {*re.findall(r"^\s*#\s*define\s+(\w+)(?![\w(])", source, re.MULTILINE), "INFINITY"}
    for clash in macros & {row["name"] for row in recipe["parameters"]}:
        raise ValueError(f"the parameter name {clash!r} is reserved by the model's C code")
    return text


def crystal_plugin(
    name: str,
    symmetry: str,
    cell: Sequence[float],
    facets: Iterable[Sequence[int]],
    title: str | None = None,
) -> str:
    """The text of the file."""
    return _plugin(name, {"crystal": crystal_recipe(symmetry, cell, facets)}, title)


def solid_in(plugin: str | os.PathLike[str]) -> dict[str, Any]:
    """The SOLID of shapes/composed.py in a plugin from `define_model` or `crystal_model`."""
    info: ModelInfo = load_model_info(plugin)
    solid: dict[str, Any] | None = json.loads(getattr(info, "recipe", None) or "{}").get("solid")
    if solid is None:
        raise ValueError(
            f"{os.fspath(plugin)} is not one solid; only a plugin from `define_model` or `crystal` "
            "can be a part of another"
        )
    return solid


def _plugin(name: str, solid: dict[str, Any], title: str | None) -> str:
    recipe = {"solid": solid}
    shape = shape_from(name, json.dumps(recipe))
    return recipe_plugin(shape, title, recipe, expected_values(shape, shape.generic())).text()
