"""`list`: the models and their parameters."""

import argparse
import math
from typing import Any

from ..shapes import CATALOGUE, PREFIX
from ..shapes.parameters import Parameter

_FOOTER = f"""
Each parameter is NAME=DEFAULT, then its range; lengths are in angstroms (A).
Every model also has scale, background, sld (with a shell: sld_core, sld_shell), sld_solvent,
and for 2D theta, phi, psi. In SasView the names begin with {PREFIX}.
`sasmodels-polyhedron show NAME` draws one."""


def register(subparsers: Any) -> None:
    subparsers.add_parser("list", help="name the models and their parameters").set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    width = max(map(len, CATALOGUE)) + 2
    for shape in CATALOGUE.values():
        print(f"{shape.name:{width}}{shape.title}")
        print("    " + ", ".join(map(_describe, shape.parameters)))
    print(_FOOTER)


def allowed_range(parameter: Parameter) -> str:
    low, high = parameter.limits
    if high == math.inf:
        return f"{'>=' if parameter.may_vanish else '>'} {low:g}"
    return f"{low:g} to {high:g}"


def _describe(parameter: Parameter) -> str:
    unit = " A" if parameter.is_length else f" {parameter.unit}".rstrip()
    return f"{parameter.name}={parameter.default:g}{unit} ({allowed_range(parameter)})"
