"""The options that say how a data file is read."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..measurements.measurement import Measurement


def add_data_options(parser: argparse.ArgumentParser) -> Any:
    """Add the data file and the options for reading it, and return their group."""
    parser.add_argument("data", type=Path, metavar="DATA", help="text, canSAS XML or NXcanSAS")
    data = parser.add_argument_group("data")
    for flag, default, end in (("--qmin", 0.0, "lowest"), ("--qmax", math.inf, "highest")):
        text = f"the {end} q to fit, in 1/A or the unit given by --q-unit"
        data.add_argument(flag, type=float, default=default, metavar="Q", help=text)
    data.add_argument(
        "--q-unit",
        choices=("1/A", "1/nm"),
        help="of q in a text file (default: as its header says, or else 1/A)",
    )
    data.add_argument(
        "--entry", type=int, default=1, metavar="N", help="which data set of several (default: 1)"
    )
    data.add_argument("--no-smearing", action="store_true", help="ignore the file's resolution")
    return data


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `load_measurement` that the options stand for."""
    names = ("q_unit", "entry", "qmin", "qmax")
    options = {name: getattr(arguments, name) for name in names}
    return {**options, "smearing": not arguments.no_smearing}


def load_data(arguments: argparse.Namespace) -> "Measurement":
    """Read the points to fit, and say what was done to them."""
    from ..measurements.loading import load_measurement
    from ..measurements.measurement import describe_data, select_points

    data = load_measurement(arguments.data, **reading_options(arguments))
    if arguments.error_floor:
        data = select_points(data, error_floor=arguments.error_floor)
    print(describe_data(data), flush=True)
    return data
