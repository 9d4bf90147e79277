"""`fit`: one model against one data file, several together, or a series of them."""

import argparse
import glob
import os
import sys
import time
from pathlib import Path
from typing import Any

from ..interface.outputs import FIT_JSON, SERIES_TABLE
from ..mesh.units import ANGSTROMS
from ..saving import Output
from .compose import add_lattice
from .data_options import reading_options
from .options import add_shared_options, checked_outputs, parse_choices, print_saved

_SAVE_EVERY = 30.0  # seconds between saves of a series' table, in case the process is killed


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="fit a model to a curve or an image",
        description="Fit size, dispersity, proportions, scale and background, with no starting "
        "values needed. Several files are fitted together as one sample, or with --series one by "
        "one. Lengths are in angstroms.",
    )
    parser.add_argument(
        "--model",
        required=True,
        help="a shape (see `list`), a sasmodels model, an expression such as cube@hardsphere, "
        "a plugin file or a mesh file",
    )
    parser.add_argument(
        "--core", metavar="SOLID", help="put this shape, sphere or mesh inside the model's solid"
    )
    parser.add_argument("--shell", action="store_true", help="coat the solid, as ligands do")
    add_lattice(parser)
    parser.add_argument(
        "--sizes",
        choices=("gaussian", "peak", "free"),
        default="gaussian",
        help="the form of the size distribution: peak may be skewed, as in rank, and free takes "
        "any form that the data ask for",
    )
    parser.add_argument(
        "--faint-coat",
        action="store_true",
        help="with --sizes peak: allow for ligands and soft edges, as rank does",
    )
    parser.add_argument(
        "--unit", choices=ANGSTROMS, help="of a mesh file (default: its own, or angstrom)"
    )
    output = add_shared_options(parser, "fit")
    output.add_argument("--curve", type=Path, metavar="FILE", help="save the model curve as text")
    output.add_argument(
        "--series",
        type=Path,
        metavar="TABLE",
        help="fit each file on its own, and save one table of the results as .csv or .tsv",
    )
    group = parser.add_argument_group(
        "parameters",
        "Each option may be repeated. NAME_pd is the dispersity of NAME, and NAME.2 is NAME in "
        "the second file alone.",
    )
    for flag, metavar, text in (
        ("--set", "NAME=VALUE", "the value of a fixed parameter, or the start of a free one"),
        ("--free", "NAME", "fit this parameter too"),
        ("--fix", "NAME[=VALUE]", "do not fit this parameter"),
        ("--bound", "NAME=LOW:HIGH", "fit this parameter within bounds; one may be left out"),
        ("--tie", "NAME=FORMULA", "let it follow others: length=3*edge, sld_shell=sld_shell.1"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ..fitting.output.report import CURVE

    arguments.data = [path for given in arguments.data for path in _matching(given)]
    options = _options(arguments)
    models = [arguments.model, arguments.core]
    plot = f"{(arguments.series or arguments.data[0]).stem}_fit.png"
    outputs = checked_outputs(
        arguments, models, plot, series=SERIES_TABLE, json=FIT_JSON, curve=CURVE
    )
    status = (_run_series if arguments.series else _run_one)(arguments, options, outputs)
    print_saved(outputs)
    return status


def _matching(path: Path) -> list[Path]:
    """The files of a pattern such as run_*.dat, which the shells of Windows pass on as it is."""
    if os.path.lexists(path):
        return [path]
    return [Path(name) for name in sorted(glob.glob(str(path).replace("[", "[[]")))] or [path]


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of the Python function."""
    blanks = arguments.blank and [None if str(path) == "none" else path for path in arguments.blank]
    each = reading_options(arguments) | {"blank": blanks, "error_floor": arguments.error_floor}
    if len(arguments.data) == 1:  # then a repeated option overrides itself
        each = {k: v[-1] if isinstance(v, list) else v for k, v in each.items()}
    names = ("core", "shell", "lattice", "sizes", "faint_coat", "unit", "backend")
    plain = {name: getattr(arguments, name) for name in names}
    return vars(parse_choices(arguments)) | each | plain | {"verbose": True}


def _run_one(
    arguments: argparse.Namespace, options: dict[str, Any], outputs: dict[str, Output]
) -> int:
    from ..fitting.output.records import to_json
    from ..fitting.output.report import describe_fit
    from ..interface.calls import fit

    result = fit(arguments.data, arguments.model, **options)
    print(describe_fit(result._fit))  # the rest of the result's text is out already
    if arguments.json:
        outputs["json"].write(to_json(result.record()))
    if arguments.curve:
        outputs["curve"].write(result._table())
    outputs["plot"].write_figure(result.plot())
    return 0


def _run_series(
    arguments: argparse.Namespace, options: dict[str, Any], outputs: dict[str, Output]
) -> int:
    from ..fitting.output.records import to_json
    from ..interface.calls import growing_series
    from ..interface.series import FitSeries

    if arguments.curve:
        raise ValueError("--curve saves one fit's curve, so it does not go with --series")
    series, saved = FitSeries([], [], ()), time.monotonic()
    try:
        for series in growing_series(arguments.data, arguments.model, options):
            if any(series.results) and time.monotonic() > saved + _SAVE_EVERY:
                series.save(arguments.series, overwrite=arguments.overwrite)
                saved = time.monotonic()
    finally:  # so that an interruption loses nothing
        if any(series.results):
            series.save(arguments.series, overwrite=arguments.overwrite)
    print(series)
    if not any(series.results):
        raise ValueError("none of the files could be fitted")
    if arguments.json:
        outputs["json"].write(to_json(series.record()))
    outputs["plot"].write_figure(series.plot())
    if failed := series.results.count(None):
        print(f"error: {failed} of {len(series.results)} files failed", file=sys.stderr)
    return int(bool(failed))
