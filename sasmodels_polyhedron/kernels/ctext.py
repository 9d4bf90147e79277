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
_TABLES_BEGIN, _TABLES_END = "// Tables:\n", "// End of the tables.\n"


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


def initializer(table: ArrayLike) -> str:
    """Lines with the numbers of a table, flattened and to the last bit, each with its comma."""
    values = np.ravel(table)
    if values.dtype.kind != "i":  # float32 kernels would warn of a literal too small for them
        values = np.where(np.abs(values) < 1e-36, 0.0, values)
    texts = [f"{value!r}," for value in values.tolist() or [0]]
    step = 96 // (max(map(len, texts)) + 1)
    return "".join(f"    {' '.join(texts[k : k + step])}\n" for k in range(0, len(texts), step))


def arrays(**tables: ArrayLike) -> str:
    """Constant arrays: int for integers, else double."""
    kinds = {k: "int" if np.asarray(v).dtype.kind == "i" else "double" for k, v in tables.items()}
    return "".join(
        f"constant {kinds[name]} {name}[] = {{\n{initializer(table)}}};\n"
        for name, table in tables.items()
    )


def packed(name: str, **tables: ArrayLike) -> str:
    """Tables of one type as the single array `name`, with a macro that points to each.

    A GPU need not allow a program more than 8 constant arrays.
    """
    flat = [np.ravel(table) for table in tables.values()]
    starts = np.cumsum([0, *map(len, flat)])
    places = {key: f"({name} + {start})" for key, start in zip(tables, starts, strict=False)}
    return movable(arrays(**{name: np.concatenate(flat)})) + defines(**places)


def movable(tables: str) -> str:
    """Marks constant arrays that need nothing ahead of them, for `split_tables`."""
    return f"{_TABLES_BEGIN}{tables}{_TABLES_END}"


def split_tables(source: str) -> tuple[str, str]:
    """The `movable` tables of a program, and the rest, which a plugin shows first."""
    code, *pieces = source.split(_TABLES_BEGIN)
    pairs = [piece.split(_TABLES_END) for piece in pieces]
    return "".join(tables for tables, _ in pairs), code + "".join(rest for _, rest in pairs)


def _polynomial(name: str) -> str:
    """A macro of z and w = z^2. Two short chains keep the pipelines fuller than one long one."""
    first, *others = stored("constants")[name]
    odd, even = (
        " + w*(".join(map(repr, part)) + ")" * (len(part) - 1)
        for part in (others[::2], others[1::2])
    )
    text = textwrap.wrap(f"({first!r} + z*(({odd}) + z*({even})))", 92, break_on_hyphens=False)
    return " \\\n    ".join([f"#define {name}(z, w)", *text]) + "\n"


def lanes_source(recurrence: str = "", numbers: str = "real") -> str:
    """What every solid's code needs ahead of it. A program that sweeps passes its `recurrence`."""
    series = _polynomial("SINE_SERIES") + _polynomial("COSINE_SERIES")
    return "\n".join(
        [series, files("numbers/lanes", f"numbers/{numbers}"), recurrence, files("solids/terms")]
    )


def by_faces_source() -> str:
    """The series go to SERIES_ORDER at most, enough for qa = 3 in double precision."""
    factors = [(-1) ** (n // 2) / math.factorial(n + 2) for n in range(31)]
    tables = defines(SERIES_ORDER=len(factors) - 1) + movable(arrays(SERIES_FACTOR=factors))
    return tables + files("solids/faces", "amplitude/by_faces")


def amplitude_source() -> str:
    """From a solid's code to F(q) of a particle."""
    return by_faces_source() + files("amplitude/by_vertices", "amplitude/particle")


def gauss_source() -> str:
    constants = stored("constants")
    names = ("BESSEL_ZERO", "BESSEL_SPACING", "GAUSS_NODE", "GAUSS_WEIGHT")
    sizes = defines(
        BESSEL_ZEROS=len(constants["BESSEL_ZERO"]),
        GAUSS_TERMS=constants["GAUSS_TERMS"],
        GAUSS_ORDERS=len(constants["GAUSS_NODE"]) // constants["GAUSS_TERMS"],
    )
    tables = packed("GAUSS", **{name: constants[name] for name in names})
    return sizes + tables + files("average/gauss")
