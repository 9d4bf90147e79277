"""`fit`: one model against one data file."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..models.export import ANGSTROMS, mesh_model_info
from .data_options import load_data
from .options import add_shared_options, check_outputs, parse_choices

if TYPE_CHECKING:
    from ..measurements.measurement import Measurement


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="fit a model to a curve or an image",
        description="Fit size, dispersity, proportions, scale and background, with no starting "
        "values needed. Lengths are in angstroms.",
    )
    parser.add_argument(
        "--model",
        required=True,
        help="a shape (see `list`), a sasmodels model, an expression such as cube@hardsphere, "
        "a plugin file or a mesh file",
    )
    parser.add_argument("--unit", choices=ANGSTROMS, help="of a mesh file (default: angstrom)")
    add_shared_options(parser, "fit").add_argument(
        "--curve", type=Path, metavar="FILE", help="save the model curve as text"
    )
    group = parser.add_argument_group(
        "parameters", "Each option may be repeated. NAME_pd is the dispersity of NAME."
    )
    for flag, metavar, text in (
        ("--set", "NAME=VALUE", "the value of a fixed parameter, or the start of a free one"),
        ("--free", "NAME", "fit this parameter too"),
        ("--fix", "NAME[=VALUE]", "do not fit this parameter"),
        ("--bound", "NAME=LOW:HIGH", "fit this parameter within bounds; one may be left out"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    choices = parse_choices(arguments)
    plot = check_outputs(arguments, "fit", arguments.curve)
    data = load_data(arguments)

    from tqdm import tqdm

    from ..fitting import report
    from ..fitting.plots import save_plot
    from ..fitting.solve import fit_model
    from ..saving import write_atomically

    stages: set[str] = set()
    layout = "{desc}: {n} curves, {elapsed}"
    with tqdm(desc="preparing the model", bar_format=layout, leave=False, disable=None) as bar:

        def progress(stage: str) -> None:
            if bar.disable and stage not in stages:  # in a log, one line for each stage
                print(f"{stage}...", file=sys.stderr)
            stages.add(stage)
            bar.set_description_str(stage, refresh=False)
            bar.update()

        fit = fit_model(_load_model(arguments, data), data, choices, progress)
    print(report.describe_fit(fit))
    if arguments.json:
        write_atomically(arguments.json, report.to_json(report.fit_record(fit)))
    if arguments.curve:
        write_atomically(arguments.curve, report.curve_table(fit))
    save_plot([fit], plot)
    print("saved", ", ".join(str(path) for path in (plot, arguments.json, arguments.curve) if path))


def _load_model(arguments: argparse.Namespace, data: "Measurement") -> Any:
    from ..mesh import MESH_SUFFIXES
    from ..models.loading import build_model, load_model

    if data.is_image and arguments.backend == "numpy":
        raise ValueError("the numpy back end calculates curves only; use c or opencl for an image")
    if Path(arguments.model).suffix.lower() not in MESH_SUFFIXES:
        if arguments.unit:
            raise ValueError("--unit is the unit of a mesh file; the unit of q is --q-unit")
        return load_model(arguments.model, backend=arguments.backend)

    # The fit may enlarge the mesh, which needs its curve beyond the data's range.
    qmax = 2 * float(data.q.max())
    info = mesh_model_info(Path(arguments.model), unit=arguments.unit or "angstrom", qmax=qmax)
    return build_model(info, backend=arguments.backend)
