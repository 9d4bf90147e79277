"""`crystal`: a point group, a cell and families of facets as a plugin."""

import argparse
import re
from collections.abc import Callable
from typing import Any

from ..models.define import crystal_model
from .compose import print_new_model
from .install import add_optimize
from .options import add_overwrite


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "crystal",
        help="make a plugin of any crystal, with a distance to fit for each family of facets",
        description="Write a plugin of the solid that lies behind some families of lattice planes. "
        "Each family gets a parameter distance_hkl, in angstroms.",
    )
    # Else argparse would take the group -3m and the facet -1,0,1 for options.
    parser._negative_number_matcher = re.compile(r"-\d")
    parser.add_argument("--name", required=True, help="the model's name, and its file's")
    parser.add_argument(
        "--symmetry", required=True, metavar="GROUP", help="a point group: 4/mmm, 6mm, -3m, ..."
    )
    parser.add_argument(
        "--cell",
        required=True,
        type=_numbers(float, "numbers"),
        metavar="a,b,c[,alpha,beta,gamma]",
        help="lengths in any one unit; angles in degrees (default: those that the group needs)",
    )
    parser.add_argument(
        "--facets",
        required=True,
        action="extend",
        nargs="+",
        type=_numbers(int, "whole numbers"),
        metavar="h,k,l",
        help="one plane of each family",
    )
    parser.add_argument("--dir", help="the folder (default: where SasView and sasmodels look)")
    parser.add_argument("--title", help="one line that SasView shows")
    add_overwrite(parser)
    add_optimize(parser)
    parser.set_defaults(run=run)


def _numbers(kind: Callable[[str], Any], what: str) -> Callable[[str], tuple[Any, ...]]:
    def parse(text: str) -> tuple[Any, ...]:
        try:
            return tuple(map(kind, text.split(",")))
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not {what} with commas") from None

    return parse


def run(arguments: argparse.Namespace) -> None:
    paths = crystal_model(
        arguments.name,
        arguments.symmetry,
        arguments.cell,
        arguments.facets,
        directory=arguments.dir,
        title=arguments.title,
        overwrite=arguments.overwrite,
        optimize=arguments.optimize,
        target=arguments.target,
    )
    print_new_model(paths, arguments.name, "It has too many planes")
