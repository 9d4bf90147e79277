"""`export`: a mesh file as a plugin."""

import argparse
from typing import Any

from ..backends import BACKENDS
from ..mesh.units import ANGSTROMS
from ..models.export import export_model
from ..models.lookup import load_model_info
from .install import add_optimize, print_written
from .options import add_overwrite


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("export", help="turn a mesh or an outline into a plugin")
    parser.add_argument("mesh", help="a mesh file, or a table of x y z or x y")
    parser.add_argument("--name", required=True, help="the model's name, and its file's")
    parser.add_argument(
        "--unit", choices=ANGSTROMS, help="of the coordinates (default: the file's, or angstrom)"
    )
    parser.add_argument("--dir", help="the folder (default: where SasView and sasmodels look)")
    parser.add_argument(
        "--qmax",
        type=float,
        help="exact to this q in 1/Ang, at the file's size (default: 400/diameter, or enough to "
        "resolve the thickness)",
    )
    parser.add_argument("--title", help="one line that SasView shows")
    add_overwrite(parser)
    parser.add_argument("--backend", choices=BACKENDS, help="for the curve (default: the fastest)")
    add_optimize(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    paths = export_model(
        arguments.mesh,
        arguments.name,
        arguments.dir,
        unit=arguments.unit,
        qmax=arguments.qmax,
        title=arguments.title,
        overwrite=arguments.overwrite,
        optimize=arguments.optimize,
        target=arguments.target,
        backend=arguments.backend,
    )
    info = load_model_info(paths[0])
    print(info.description)
    print(f"Default size: {info.parameters['size'].default:.6g} Ang")
    if not info.opencl:
        print("The mesh is too large for a GPU's constant memory, so the model runs on the C path.")
    print_written(paths, arguments.name)
