"""`compose`: an outer solid, a core, a shell and a lattice as one plugin."""

import argparse
from pathlib import Path
from typing import Any

from ..mesh.units import ANGSTROMS
from ..models.compose import compose_model
from ..models.lookup import load_model_info
from ..shapes.lattices import LATTICES
from .install import add_optimize, print_written
from .options import add_overwrite


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compose",
        help="give a solid a core, a shell or a lattice, as a plugin",
        description="Write one plugin of an outer solid, a core of another shape and a shell, "
        "free or on a lattice. A SOLID is a shape (see `list`), sphere, a mesh file, or a plugin "
        "from `crystal` or `define_model`.",
    )
    parser.add_argument("--name", required=True, help="the model's name, and its file's")
    parser.add_argument("--outer", required=True, metavar="SOLID", help="the outer solid")
    parser.add_argument("--core", metavar="SOLID", help="a solid inside it, with its own SLD")
    parser.add_argument("--movable", action="store_true", help="let the core shift and turn")
    parser.add_argument("--shell", action="store_true", help="coat the (convex) outer solid")
    add_lattice(parser)
    parser.add_argument("--dir", help="the folder (default: where SasView and sasmodels look)")
    parser.add_argument(
        "--unit", choices=ANGSTROMS, help="of a mesh file (default: the file's, or else angstrom)"
    )
    parser.add_argument("--title", help="one line that SasView shows")
    add_overwrite(parser)
    add_optimize(parser)
    parser.set_defaults(run=run)


def add_lattice(parser: Any) -> None:
    parser.add_argument(
        "--lattice",
        choices=LATTICES,
        help="assemble the particles in stacks, in a layer or in a cubic supercrystal",
    )


def run(arguments: argparse.Namespace) -> None:
    paths = compose_model(
        arguments.name,
        arguments.outer,
        arguments.core,
        movable=arguments.movable,
        shell=arguments.shell,
        lattice=arguments.lattice,
        directory=arguments.dir,
        unit=arguments.unit,
        title=arguments.title,
        overwrite=arguments.overwrite,
        optimize=arguments.optimize,
        target=arguments.target,
    )
    print_new_model(paths, arguments.name, "The solids are too large")


def print_new_model(paths: list[Path], name: str, too_large: str) -> None:
    """Its parameters, and where it was written. `too_large` says what rules out a GPU."""
    info = load_model_info(paths[0])
    print(f"{info.title}, with these parameters and defaults:")
    for p in info.parameters.kernel_parameters:
        print(f"  {p.name:24}{f'{p.default:g} {p.units}':20}{p.description}")
    if not info.opencl:
        print(f"{too_large} for a GPU's memory, so the model runs on the C path.")
    print_written(paths, name)
