"""`show`: a solid with its axes, its 1D curve and its 2D pattern."""

import argparse
import math
from pathlib import Path
from typing import Any

from sasmodels.modelinfo import ModelInfo

from ..geometry.symmetry import diameter
from ..models.export import ANGSTROMS, LEAST_RANGE, mesh_model_info
from ..models.infos import load_model_info
from ..models.loading import build_model
from ..polyhedron import Polygon, Polyhedron, read_figure
from ..saving import write_figure
from ..shapes import get_shape
from .options import check_plot_name, parse_choices

Values = dict[str, Any]
#: The solids from the inside out, their model, and the end of the curve.
Subject = tuple[list[Polyhedron], ModelInfo, float]


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "show",
        help="draw a shape, its curve and its pattern",
        description="Draw a solid with its a, b and c axes, its 1D curve and its 2D pattern.",
    )
    parser.add_argument(
        "model", metavar="MODEL_OR_MESH", help="a shape (see `list`) or a mesh file"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter, such as edge=250, edge_pd=0.1 or theta=45; may be repeated",
    )
    parser.add_argument("--unit", choices=ANGSTROMS, help="of a mesh file (default: angstrom)")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="save a PNG, PDF or SVG (default: a window, or with no display NAME_show.png)",
    )
    parser.set_defaults(run=run, fix=[], free=[], bound=[])


def run(arguments: argparse.Namespace) -> None:
    from matplotlib.figure import Figure

    from ..drawing.overview import draw_overview
    from ..fitting.parameters import check_choices

    if arguments.plot:
        check_plot_name(arguments.plot)
    choices = parse_choices(arguments)
    values: Values = dict(choices.values)
    source = Path(arguments.model)
    if source.suffix:
        layers, info, qmax = _from_mesh(source, arguments.unit or "angstrom", values)
    elif arguments.unit:
        raise ValueError("--unit is the unit of a mesh file; a model's lengths are in angstroms")
    else:
        layers, info, qmax = _from_catalogue(arguments.model, values)
    check_choices(choices, {p.name: p for p in info.parameters.call_parameters}, info)

    sizes = {p.name: p.default for p in info.parameters.form_volume_parameters}
    listed = (f"{k} = {v if isinstance(v, str) else f'{v:g}'}" for k, v in (sizes | values).items())
    title = f"{source.name}: {', '.join(listed)}"
    widths = [name for name in values if name.endswith("_pd")]
    points = {f"{name}_n": 35 if len(widths) == 1 else 11 for name in widths}

    pyplot = None if arguments.plot else _pyplot_with_display()
    figure = (pyplot.figure if pyplot else Figure)(figsize=(13, 4.4), layout="constrained")
    draw_overview(figure, layers, build_model(info), {"background": 0} | points | values, qmax)
    figure.suptitle(title, parse_math=False, wrap=True)
    if pyplot:
        pyplot.show()
        return
    path = arguments.plot or Path(f"{source.stem}_show.png")
    write_figure(path, figure)
    print(f"saved {path}")


def _from_catalogue(name: str, values: Values) -> Subject:
    from ..drawing.overview import fringe_limit
    from ..drawing.solid import shape_layers

    shape = get_shape(name)
    layers = shape_layers(shape, values)
    return layers, load_model_info(shape.model_name), fringe_limit(layers[-1])


def _from_mesh(path: Path, unit: str, values: Values) -> Subject:
    """The solid and the model that `export` would make of the file."""
    from ..drawing.overview import fringe_limit

    figure = read_figure(path)
    for repair in getattr(figure, "repairs", ()):
        print(f"{path}: {repair}")
    for name in ("size", "length"):
        if not 0 < values.get(name, 1) < math.inf:
            raise ValueError(f"{name} = {values[name]:g} must be a finite number over 0")
    across = diameter(figure.vertices)
    default = across * ANGSTROMS[unit]
    size = values.get("size", default)
    points = (figure.vertices - figure.centroid) * (size / across)
    if isinstance(figure, Polygon):
        solid = Polygon(points).extrude(values.get("length", default))
    else:
        solid = Polyhedron(points, figure.faces)
    # The cost of a mesh's curve grows as its faces times the cube of q times the size.
    affordable = min(max(900 / math.cbrt(len(solid.faces)), LEAST_RANGE), 200)
    qmax = min(fringe_limit(solid), affordable / size)
    largest = size * (1 + 3 * min(1, max(0, values.get("size_pd", 0))))
    return [solid], mesh_model_info(figure, unit, qmax * largest / default), qmax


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
