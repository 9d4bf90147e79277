"""The options that `fit`, `rank` and `show` have in common."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..backends import BACKENDS
from ..saving import check_plot_name
from .data_options import add_data_options

if TYPE_CHECKING:
    from ..fitting.parameters import Choices


def add_shared_options(parser: argparse.ArgumentParser, command: str) -> Any:
    """Add the options of both `fit` and `rank`, and return the group for output files."""
    is_fit = command == "fit"
    # The NumPy models would take hours over the whole catalogue.
    backends = BACKENDS if is_fit else ("c", "opencl")
    parser.add_argument("--backend", choices=backends, help="what calculates (default: c)")
    data = add_data_options(parser, several=is_fit)
    action = "append" if is_fit else "store"
    data.add_argument(
        "--blank",
        type=Path,
        action=action,
        metavar="FILE",
        help="the solvent alone; it is added to the model with a fitted blank_scale",
    )
    data.add_argument(
        "--error-floor",
        type=float,
        action=action,
        metavar="FRACTION",
        help="raise each error bar to at least this fraction of its intensity; 0 for none "
        "(default: only if the model misses the error bars systematically, as far as it does)",
    )
    output = parser.add_argument_group("output")
    output.add_argument("--json", type=Path, metavar="FILE", help="save the results as JSON")
    output.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help=f"PNG, PDF or SVG (default: the data's name with _{command}.png, in this folder)",
    )
    return output


def check_outputs(arguments: argparse.Namespace, command: str, *others: Path | None) -> Path:
    """Refuse output files that cannot or must not be written, and return the plot's path."""

    def named(option: str) -> list[Path]:
        given = getattr(arguments, option, None) or []
        return [Path(name).expanduser() for name in (given if isinstance(given, list) else [given])]

    namesake = (named("series") or named("data"))[0]
    plot = arguments.plot or Path(f"{namesake.stem}_{command}.png")
    check_plot_name(plot)
    taken = {path.resolve(): "the blank's file" for path in named("blank")}
    taken |= {path.resolve(): "the data file" for path in named("data")}
    taken |= {p.resolve(): "the model's file" for p in named("model") + named("core") if p.suffix}
    for path in filter(None, (plot, arguments.json, *others)):
        if path.resolve() in taken:
            raise ValueError(f"cannot write {path}: it is {taken[path.resolve()]}")
        taken[path.resolve()] = "named for two outputs"
        if path.exists() and not path.is_file():
            raise OSError(f"cannot write {path}: it is a folder or a device, not a file")
        if not path.parent.is_dir():
            raise OSError(f"cannot write {path}: there is no folder {path.parent}")
        if not os.access(path.parent, os.W_OK):
            raise OSError(f"cannot write {path}: the folder {path.parent.resolve()} is read-only")
    return plot


def parse_choices(arguments: argparse.Namespace) -> "Choices":
    from ..fitting.parameters import Choices

    values: dict[str, float | str] = {}
    for text in [*arguments.set, *(text for text in arguments.fix if "=" in text)]:
        name, _, value = (part.strip() for part in text.partition("="))
        if not value:
            raise ValueError(f"{text!r} gives no value; write NAME=VALUE")
        if name in values:
            raise ValueError(f"{name} is given two values")
        values[name] = value if "_pd_type" in name else _number(value, name)
    bounds = {}
    for text in arguments.bound:
        name, _, ends = (part.strip() for part in text.partition("="))
        low, colon, high = ends.partition(":")
        if not colon:
            raise ValueError(f"--bound takes NAME=LOW:HIGH, not {text!r}")
        bounds[name] = _number(low or "-inf", name), _number(high or "inf", name)
    for text in arguments.free:
        if "=" in text:
            raise ValueError(f"--free takes a name; give its start with --set {text}")
    fixed = [text.partition("=")[0].strip() for text in arguments.fix]
    ties: dict[str, str] = {}
    for text in getattr(arguments, "tie", ()):
        name, _, formula = (part.strip() for part in text.partition("="))
        if not formula:
            raise ValueError(f"--tie takes NAME=FORMULA, such as length=3*edge, not {text!r}")
        if ties.setdefault(name, formula) != formula:
            raise ValueError(f"{name} is given two ties")
    return Choices(values, arguments.free, fixed, bounds, ties)


def _number(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{name} needs a number such as 1.5, not {text!r}") from None
