"""Pieces of C text: the files of opencl/, tables and definitions."""

import json
import math
import textwrap
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..shapes.expression import Expression

PACKAGE = Path(__file__).parents[1]
DATA = PACKAGE / "kernels" / "data"
#: A wheel carries opencl/ inside the package; a checkout has it beside the package.
OPENCL = PACKAGE / "opencl" if (PACKAGE / "opencl").is_dir() else PACKAGE.parent / "opencl"


def files(*names: str) -> str:
    return "\n".join((OPENCL / f"{name}.c").read_text(encoding="utf-8") for name in names)


@cache
def stored(name: str) -> dict[str, Any]:
    """A JSON file that a script in tools/ has generated."""
    content: dict[str, Any] = json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))
    return content


def defines(**values: int | float | str | Expression) -> str:
    texts = {k: int(v) if isinstance(v, bool) else v for k, v in values.items()}
    return "".join(f"#define {name} {text}\n" for name, text in texts.items())


def arrays(**tables: ArrayLike) -> str:
    """Constant arrays, flattened: int for integers, else double to the last bit."""
    text = ""
    for name, table in tables.items():
        values = np.ravel(table)
        kind = "int" if values.dtype.kind == "i" else "double"
        # Float32 kernels would warn of a literal that is too small for them.
        values = values if kind == "int" else np.where(np.abs(values) < 1e-36, 0.0, values)
        lines = textwrap.wrap(
            ", ".join(map(repr, values.tolist() or [0])), 96, break_on_hyphens=False
        )
        body = "\n    ".join(lines)
        text += f"constant {kind} {name}[] = {{\n    {body}}};\n"
    return text


def lanes_source() -> str:
    constants = stored("constants")
    return arrays(**{n: constants[n] for n in ("SINE_SERIES", "COSINE_SERIES")}) + files("lanes")


def careful_source(numbers: str = "real") -> str:
    """The series go to SERIES_ORDER at most, enough for qa = 3 in double precision."""
    factors = [(-1) ** (n // 2) / math.factorial(n + 2) for n in range(31)]
    tables = defines(SERIES_ORDER=len(factors) - 1) + arrays(SERIES_FACTOR=factors)
    return tables + files(numbers, "faces", "careful")


def gauss_source() -> str:
    constants = stored("constants")
    names = ("BESSEL_ZERO", "BESSEL_SPACING", "GAUSS_NODE", "GAUSS_WEIGHT")
    sizes = defines(
        BESSEL_ZEROS=len(constants["BESSEL_ZERO"]),
        GAUSS_TERMS=constants["GAUSS_TERMS"],
        GAUSS_ORDERS=len(constants["GAUSS_NODE"]) // constants["GAUSS_TERMS"],
    )
    return sizes + arrays(**{name: constants[name] for name in names}) + files("gauss")
