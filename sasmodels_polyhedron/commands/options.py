"""The options that several commands have in common."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..backends import BACKENDS
from ..interface.outputs import inputs_of
from ..parsing.text import printable
from ..saving import PICTURE, Kind, Output, check_distinct
from .data_options import add_data_options

if TYPE_CHECKING:
    from ..fitting.choices import Choices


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
    add_overwrite(output)
    return output


def add_overwrite(parser: Any) -> None:
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace a file even if it is not an earlier output of the same kind; never an input",
    )


def checked_outputs(
    arguments: argparse.Namespace, models: list[Any], default_plot: str, **kinds: Kind
) -> dict[str, Output]:
    """The plot, and the file of each option in `kinds` that was given, by the option's name."""
    inputs = inputs_of(arguments.data, arguments.blank, *models)
    paths = vars(arguments) | {"plot": arguments.plot or default_plot}
    outputs = {
        option: Output(paths[option], kind, inputs, arguments.overwrite)
        for option, kind in ({"plot": PICTURE} | kinds).items()
        if paths[option]
    }
    check_distinct(outputs.values())
    return outputs


def print_saved(outputs: dict[str, Output]) -> None:
    print("saved", ", ".join(printable(output.path) for output in outputs.values()))


def parse_choices(arguments: argparse.Namespace) -> "Choices":
    from ..fitting.choices import Choices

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
