"""A plugin of an outer solid, perhaps with a core of another shape, a shell or a lattice."""

import json
import os
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from sasmodels.modelinfo import ModelInfo

from ..geometry.symmetry import diameter
from ..mesh import is_mesh_file
from ..mesh.units import ANGSTROMS
from ..polyhedron import Polygon, Polyhedron, figure_and_unit
from ..shapes import PREFIX, Shape, find_shape
from ..shapes.assembly import Assembly
from ..shapes.composed import BODIES, TURNS, mesh_recipe, shape_from
from ..shapes.lattices import get_lattice
from ..shapes.layered import OFFSETS
from .assembly import assembly_plugin
from .define import solid_in
from .destination import Destination
from .expected import expected_values
from .expressions import is_expression, is_plugin_name
from .infos import info_from_text
from .inputs import model_inputs
from .plugin import Plugin, recipe_plugin

Source = str | os.PathLike[str] | Polyhedron


def compose_model(
    name: str,
    outer: Source,
    core: Source | None = None,
    *,
    movable: bool = False,
    shell: bool = False,
    lattice: str | None = None,
    directory: str | os.PathLike[str] | None = None,
    unit: str | None = None,
    title: str | None = None,
    overwrite: bool = False,
    optimize: bool = False,
    target: str | None = None,
) -> list[Path]:
    """Write the plugin `name`.py of a `core` in an `outer` solid, and return its paths.

    A solid is a name from the catalogue, "sphere", a mesh file, a `Polyhedron`, or a plugin from
    `define_model` or `crystal_model`. A `movable` core has an offset and three angles.
    A `shell` coats the outer solid, which must then be convex. A `lattice` assembles the
    particles: "stack", "hexagonal", "honeycomb", "square", "sc", "bcc", "fcc" or "a15".
    `unit` is that of a mesh's coordinates. Without a `directory`, the file goes where SasView and
    sasmodels look. `overwrite`, `optimize` and `target` are as for `export_model`.
    """
    inputs = model_inputs(outer, core)
    destination = Destination(name, directory, inputs, overwrite, optimize, target)
    text = composed_plugin(
        name, outer, core, movable=movable, shell=shell, lattice=lattice, unit=unit, title=title
    )
    return destination.write(text)


def composed_model_info(
    outer: Source,
    core: Source | None = None,
    *,
    movable: bool = False,
    shell: bool = False,
    lattice: str | None = None,
    unit: str | None = None,
) -> ModelInfo:
    """The model that `compose_model` would write, without a file."""
    recipe = _recipe(outer, core, movable, shell, lattice, unit)
    solids = (recipe[role] for role in ("core", "outer") if recipe[role])
    name = "_in_".join(solid if isinstance(solid, str) else _kind(solid) for solid in solids)
    name = f"{name}_with_shell" if shell else name if core else f"composed_{name}"
    name += f"_{lattice}" if lattice else ""
    return info_from_text(name, _plugin(name, recipe, None).text())


def _kind(solid: dict[str, Any]) -> str:
    return "mesh" if "vertices" in solid else next(iter(solid))


def composed_plugin(
    name: str,
    outer: Source,
    core: Source | None = None,
    *,
    movable: bool = False,
    shell: bool = False,
    lattice: str | None = None,
    unit: str | None = None,
    title: str | None = None,
) -> str:
    """The text of the file. Warns if the core sticks out at the defaults, as a mesh can."""
    recipe = _recipe(outer, core, movable, shell, lattice, unit)
    for sentence in shape_from(name, json.dumps(recipe)).warnings({}):
        warnings.warn(f"at the default sizes, {sentence}", stacklevel=3)
    return _plugin(name, recipe, title).text()


def _recipe(
    outer: Source,
    core: Source | None,
    movable: bool,
    shell: bool,
    lattice: str | None,
    unit: str | None,
) -> dict[str, Any]:
    solids = {"outer": _solid(outer, unit), "core": None if core is None else _solid(core, unit)}
    if unit and not any(isinstance(s, dict) and "vertices" in s for s in solids.values()):
        raise ValueError("the unit is that of a mesh, and there is none; lengths are in angstroms")
    recipe = solids | {"movable": bool(movable), "shell": bool(shell)}
    return recipe if lattice is None else recipe | {"lattice": get_lattice(lattice).name}


def _solid(source: Source, unit: str | None) -> str | dict[str, Any]:
    if not isinstance(source, str | os.PathLike | Polyhedron | Polygon):
        raise ValueError(f"a solid is a name, a mesh file or a Polyhedron, not {source!r}")
    if isinstance(source, str) and is_expression(source):
        raise ValueError(
            f"{source} is an expression, and a core or a shell needs one solid; `compose` a plugin "
            "of the solids first, and put that in the expression"
        )
    if isinstance(source, str | os.PathLike) and is_plugin_name(source):
        return solid_in(source)
    if isinstance(source, str) and not is_mesh_file(source):
        return _known_name(source)
    figure, unit = figure_and_unit(source, unit)
    if isinstance(figure, Polygon):
        raise ValueError(f"{source} is an outline and not a solid; extrude it first")
    surface = figure._surface
    across = diameter(surface.points)
    return mesh_recipe(surface.points / across, surface.loops, across * ANGSTROMS[unit])


def _known_name(given: str) -> str:
    name = given.removeprefix(PREFIX)
    if name in BODIES:
        return name
    if isinstance(shape := find_shape(name), Assembly):
        raise ValueError(
            f"{given} is not one solid; take {shape.particle.name}, and ask for the lattice "
            f"{shape.lattice.name}"
        )
    if shape and shape.core:
        raise ValueError(f"{given} is not one solid; take {shape.core.name}, and ask for a shell")
    close = get_close_matches(name, BODIES, n=1)
    hint = (
        f"did you mean {close[0]!r}?" if close else "take one from `list`, sphere, or a mesh file"
    )
    raise ValueError(f"there is no solid {given!r}; {hint}")


def _plugin(name: str, recipe: dict[str, Any], title: str | None) -> Plugin:
    shape = shape_from(name, json.dumps(recipe))
    if isinstance(shape, Assembly):
        return assembly_plugin(shape, title, recipe)
    return recipe_plugin(shape, title, recipe, _expected(shape))


def _expected(shape: Shape) -> dict[str, Any]:
    """Values for the plugin's `tests`, from NumPy, with the core moved and turned if it can be."""
    moved = [p for p in shape.parameters if p.name in (*OFFSETS, *TURNS)]
    values = {p.name: p.typical[1] / (k + 1) for k, p in enumerate(moved)} | {"size_factor": 1.25}
    return expected_values(shape, values)
