"""`show`: a solid with its axes, its 1D curve and its 2D pattern."""

import argparse
import math
import sys
import warnings
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np
from sasmodels.modelinfo import ModelInfo

from ..geometry.symmetry import diameter
from ..mesh import MESH_SUFFIXES, is_mesh_file
from ..mesh.units import ANGSTROMS
from ..mesh.writing import MESH, mesh_text
from ..models.compose import composed_model_info
from ..models.export import mesh_model_info
from ..models.export_curve import LEAST_RANGE
from ..models.expressions import is_expression, is_file_name, is_plugin_name
from ..models.infos import shape_of
from ..models.inputs import model_inputs
from ..models.loading import build_model
from ..models.lookup import load_model_info
from ..parsing.text import printable
from ..polyhedron import Polygon, Polyhedron, figure_and_unit
from ..saving import PICTURE, Output
from ..shapes.assembly import Assembly
from ..shapes.shape import Part
from .compose import add_lattice
from .options import add_overwrite, parse_choices

Values = dict[str, Any]
#: The layers from the outside in, their model, and the end of the curve if that is limited.
Subject = tuple[list[Part], ModelInfo, float]


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "show",
        help="draw a shape, its curve and its pattern",
        description="Draw a solid with its a, b and c axes, its 1D curve and its 2D pattern; "
        "or a piece of an assembly, and its curve.",
    )
    parser.add_argument(
        "model",
        metavar="MODEL_OR_MESH",
        help="a shape (see `list`), a plugin of ours or a mesh file",
    )
    parser.add_argument("--core", metavar="SOLID", help="put this shape, sphere or mesh inside")
    parser.add_argument("--movable", action="store_true", help="let the core shift and turn")
    parser.add_argument("--shell", action="store_true", help="coat the solid, as ligands do")
    add_lattice(parser)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter, such as edge=250, edge_pd=0.1 or theta=45; may be repeated",
    )
    parser.add_argument(
        "--unit", choices=ANGSTROMS, help="of a mesh file (default: its own, or angstrom)"
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="save a PNG, PDF or SVG (default: a window, or with no display NAME_show.png)",
    )
    parser.add_argument(
        "--save",
        type=Path,
        metavar="FILE",
        help="save the outer solid as STL, OBJ, OFF or PLY, in angstroms; draw only with --plot",
    )
    add_overwrite(parser)
    parser.set_defaults(run=run, fix=[], free=[], bound=[])


def run(arguments: argparse.Namespace) -> None:
    from matplotlib.figure import Figure

    from ..fitting.choices import check_choices
    from .overview import fringe_limit, outer_solid

    if is_expression(arguments.model):
        raise ValueError(f"{arguments.model} is an expression, and has no solid to draw")
    pyplot = None if arguments.plot or arguments.save else _pyplot_with_display()
    plot, mesh = _outputs(arguments, has_window=pyplot is not None)
    choices = parse_choices(arguments)
    values: Values = dict(choices.values)
    is_composed = any(
        (arguments.core is not None, arguments.shell, arguments.movable, arguments.lattice)
    )
    if is_mesh_file(arguments.model) and not is_composed:
        parts, info, qmax = _from_mesh(arguments, values)
    else:
        parts, info, qmax = _from_model(_model_info(arguments, is_composed), values)
    check_choices(choices, {p.name: p for p in info.parameters.call_parameters}, info)

    solid = outer_solid(parts)
    if plot or pyplot:
        figure = (pyplot.figure if pyplot else Figure)(figsize=(13, 4.4), layout="constrained")
        _draw(figure, arguments, (parts, info, min(qmax, fringe_limit(solid))), values)
    if pyplot:
        pyplot.show()
    if plot:
        plot.write_figure(figure)
        print(f"saved {printable(plot.path)}")
    if mesh:
        mesh.write(mesh_text(mesh.path.suffix, solid.vertices, solid.faces))
        what = "the outermost surface" if len(parts) > 1 else "the solid"
        what += " of one particle" if isinstance(shape_of(info), Assembly) else ""
        print(f"saved {printable(mesh.path)}: {what}, in angstroms")


def _outputs(arguments: argparse.Namespace, has_window: bool) -> list[Output | None]:
    """The picture's file and the solid's, or None for one that is not written."""
    inputs = model_inputs(arguments.model, arguments.core, description="the file that is shown")
    plot, name = arguments.plot, arguments.model
    if not (plot or arguments.save or has_window):
        stem = Path(name).stem if is_file_name(name) else name.removeprefix("custom.")
        plot = f"{stem}_show.png"
    return [
        Output(path, kind, inputs, arguments.overwrite) if path else None
        for path, kind in ((plot, PICTURE), (arguments.save, MESH))
    ]


def _model_info(arguments: argparse.Namespace, is_composed: bool) -> ModelInfo:
    name = arguments.model
    is_plugin = is_plugin_name(name)
    if Path(name).suffix and not (is_plugin or is_mesh_file(name)):
        raise ValueError(f"{name}: unknown kind of file; use .py or {', '.join(MESH_SUFFIXES)}")
    if is_composed:
        return composed_model_info(
            name,
            arguments.core,
            movable=arguments.movable,
            shell=arguments.shell,
            lattice=arguments.lattice,
            unit=arguments.unit,
        )
    if arguments.unit:
        raise ValueError("--unit is the unit of a mesh file; a model's lengths are in angstroms")
    return load_model_info(name)


def _from_model(info: ModelInfo, values: Values) -> Subject:
    if (shape := shape_of(info)) is None:
        raise ValueError(
            f"{info.name} has no solid to draw; show takes a shape from `list`, a plugin from "
            "`compose`, `crystal`, `define_model` or `export`, or a mesh file"
        )
    parts = shape.parts(values)
    for sentence in shape.warnings(values):
        warnings.warn(sentence, stacklevel=1)
    return parts, info, math.inf


def _from_mesh(arguments: argparse.Namespace, values: Values) -> Subject:
    """The solid and the model that `export` would make of the file."""
    from .overview import fringe_limit

    with redirect_stderr(sys.stdout):  # the repairs and the unit are part of what is shown
        figure, unit = figure_and_unit(arguments.model, arguments.unit)
    for name in ("size", "length"):
        if not 0 < values.get(name, 1) < math.inf:
            raise ValueError(f"{name} = {values[name]:g} must be a finite number over 0")
    points = (figure.vertices - figure.centroid) * ANGSTROMS[unit]
    default = diameter(points)
    size = values.get("size", default)
    if isinstance(figure, Polygon):
        figure = Polygon(points)
        solid = Polygon(points * (size / default)).extrude(values.get("length", default))
    else:
        figure = Polyhedron(points, figure.faces)
        solid = Polyhedron(points * (size / default), figure.faces)
    # A mesh's curve costs its faces times the cube of this range: a few seconds at most.
    affordable = min(max(4000 / math.cbrt(len(solid.faces)), LEAST_RANGE), 200)
    qmax = min(fringe_limit(solid), affordable / size)
    largest = size * (1 + 3 * min(1, max(0, values.get("size_pd", 0))))
    info = mesh_model_info(figure, "angstrom", qmax * largest / default)
    return [Part("sld", solid.vertices, solid.faces, np.zeros(3))], info, qmax


def _draw(figure: Any, arguments: argparse.Namespace, subject: Subject, values: Values) -> None:
    from ..drawing.assembly import draw_assembly
    from ..drawing.text import plot_text
    from .overview import draw_overview

    parts, info, qmax = subject
    source = Path(arguments.model)
    name = f"{Path(arguments.core).name} in {source.name}" if arguments.core else source.name
    sizes = {p.name: p.default for p in info.parameters.form_volume_parameters}
    listed = (f"{k} = {v if isinstance(v, str) else f'{v:g}'}" for k, v in (sizes | values).items())
    widths = [name for name in values if name.endswith("_pd")]
    points = {f"{name}_n": 35 if len(widths) == 1 else 11 for name in widths}

    model, given = build_model(info), {"background": 0} | points | values
    if isinstance(shape := shape_of(info), Assembly):
        draw_assembly(figure, shape, model, given, qmax)
    else:
        draw_overview(figure, parts, model, given, qmax)
    unbroken = ", ".join(item.replace(" ", "\N{NO-BREAK SPACE}") for item in listed)
    figure.suptitle(plot_text(f"{name}: {unbroken}"), wrap=True)


def _pyplot_with_display() -> Any:
    """pyplot, if it can open a window."""
    from matplotlib import pyplot

    try:
        probe = pyplot.figure()
    except ImportError:  # the user's settings name a window system that is not there
        return None
    has_window = probe.canvas.required_interactive_framework
    pyplot.close(probe)
    return pyplot if has_window else None
