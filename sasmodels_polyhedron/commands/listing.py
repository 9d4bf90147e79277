"""`list`: the models and their parameters."""

import argparse
import math
import re
import textwrap
from typing import Any

from ..shapes import MODELS, PREFIX
from ..shapes.parameters import Parameter

_FOOTER = f"""
Each parameter is NAME=DEFAULT, then its range; lengths are in angstroms (A).
Every model also has scale, background, sld (with a shell: sld_core, sld_shell), sld_solvent,
and for 2D theta, phi, psi, unless it has a spacing and so is a powder of assemblies.
In SasView the names begin with {PREFIX}.
`sasmodels-polyhedron show NAME` draws one."""


def register(subparsers: Any) -> None:
    subparsers.add_parser("list", help="name the models and their parameters").set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    width = max(map(len, MODELS)) + 2
    for shape in MODELS.values():
        print(f"{shape.name:{width}}{shape.title}")
        listed = ", ".join(map(_describe, shape.parameters))
        # A line may break only between parameters.
        lines = textwrap.wrap(re.sub(r"(?<!,) ", "\0", listed), 96, break_on_hyphens=False)
        print(textwrap.indent("\n".join(lines).replace("\0", " "), "    "))
    print(_FOOTER)


def allowed_range(parameter: Parameter) -> str:
    low, high = parameter.limits
    if high == math.inf:
        return f"{'>=' if parameter.may_vanish else '>'} {low:g}"
    return f"{low:g} to {high:g}"


def _describe(parameter: Parameter) -> str:
    unit = " A" if parameter.is_length else f" {parameter.unit}".rstrip()
    return f"{parameter.name}={parameter.default:g}{unit} ({allowed_range(parameter)})"
