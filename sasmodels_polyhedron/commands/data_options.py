"""The options that say how a data file is read."""

import argparse
from pathlib import Path
from typing import Any

_READING_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "qmin": (float, "Q", "the lowest q to fit, in 1/A or the unit given by --q-unit"),
    "qmax": (float, "Q", "the highest q to fit, likewise"),
    "q_unit": (str, "UNIT", "1/A, 1/nm, 1/um, ... (default: as the file says, or else 1/A)"),
    "columns": (
        str,
        "NAMES",
        "what a text file's columns hold, as in q,I,dI,dq or 2theta,_,I or q=1,I=4,dI=5",
    ),
    "wavelength": (float, "A", "in angstroms, to convert an angle to q (default: the file's)"),
    "entry": (int, "N", "which data set of several (default: the file's default, or 1)"),
}


def add_data_options(parser: argparse.ArgumentParser, several: bool = False) -> Any:
    """Add the data file and the options for reading it, and return their group.

    With `several`, the files are a list, and so is each option that is given.
    """
    parser.add_argument(
        "data",
        type=Path,
        nargs="+" if several else None,
        metavar="DATA",
        help="text, canSAS XML or NXcanSAS",
    )
    repeats = "Give an option once for all files, or once for each." if several else None
    data = parser.add_argument_group("data", repeats)
    for name, (kind, metavar, text) in _READING_OPTIONS.items():
        flag, action = "--" + name.replace("_", "-"), "append" if several else "store"
        data.add_argument(flag, type=kind, action=action, metavar=metavar, help=text)
    data.add_argument("--no-smearing", action="store_true", help="ignore the file's resolution")
    data.add_argument(
        "--powder",
        action=argparse.BooleanOptionalAction,
        help="whether an image is that of unoriented particles (default: if it is isotropic)",
    )
    return data


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `load_measurement` for the options that were given."""
    values = {name: getattr(arguments, name) for name in (*_READING_OPTIONS, "powder")}
    options = {name: value for name, value in values.items() if value is not None}
    return {**options, "smearing": not arguments.no_smearing}
