"""`install` and `uninstall`."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from ..models.folders import plugin_folders
from ..models.install import (
    CURRENT,
    IN_USE,
    KEPT,
    install,
    install_libraries,
    library_states,
    uninstall,
    uninstall_libraries,
    write_zip,
)
from ..models.libraries import TARGETS, library_fault, library_path, wants_libraries
from ..models.library_check import MISSING
from .options import add_overwrite

NEXT_STEP = (
    "In SasView: restart it, load your data and send it to Fitting, set Category to "
    "'Plugin Models', and pick {} under Model name."
)
_LIBRARIES = "  optimised libraries for Windows:"


def register(subparsers: Any) -> None:
    adding = subparsers.add_parser("install", help="write the models as SasView plugin files")
    place = adding.add_mutually_exclusive_group()
    place.add_argument("--dir", help="the folder (default: where SasView and sasmodels look)")
    place.add_argument("--zip", type=Path, metavar="FILE", help="make a zip for another machine")
    add_overwrite(adding)
    add_optimize(adding)
    adding.set_defaults(run=run_install)
    removing = subparsers.add_parser("uninstall", help="remove the files that install wrote")
    removing.add_argument("--dir", help="the folder (default: where SasView and sasmodels look)")
    removing.set_defaults(run=run_uninstall)


def add_optimize(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--optimize",
        action="store_true",
        help="build libraries that make the models much faster in SasView on Windows; needs "
        "sasmodels-polyhedron[optimize]",
    )
    parser.add_argument(
        "--target",
        choices=TARGETS,
        help="the system that --optimize builds for (default: this one; for a zip, windows)",
    )


def run_install(arguments: argparse.Namespace) -> int:
    libraries = wants_libraries(arguments.optimize, arguments.target, bool(arguments.zip))
    status = 0
    if arguments.zip:
        count = write_zip(arguments.zip, arguments.overwrite, libraries)
        beside = ", each with an optimised library for Windows" if libraries else ""
        print(f"{arguments.zip}: {count} plugin files{beside}")
        print(
            "Unpack them into SasView's plugin folder itself, with no subfolder:\n"
            "  Windows  %LOCALAPPDATA%\\sasview\\SasView\\plugin_models\n"
            "  macOS    ~/Library/Application Support/SasView/plugin_models\n"
            "  Linux    ~/.local/share/SasView/plugin_models\n"
            "  SasView 6.0 and older: .sasview/plugin_models in your home folder"
        )
    else:
        for folder in plugin_folders(arguments.dir):
            status |= _install_in(folder, arguments.overwrite, libraries)
    print(NEXT_STEP.format("a polyhedron_ model"))
    return status


def _install_in(folder: Path, overwrite: bool, libraries: bool) -> bool:
    """Returns whether a file was in use."""
    advice = "delete it, or use --overwrite, to get the current version"
    outcomes = install(folder, overwrite)
    _report(f"{folder}:", outcomes, advice)
    ours = [path for path, outcome in outcomes.items() if outcome != KEPT]
    if libraries:
        return _report(_LIBRARIES, install_libraries(ours, overwrite), advice)
    states = library_states(ours)
    if sys.platform == "win32" or set(states.values()) - {MISSING}:
        _report(_LIBRARIES, states, advice)
        if set(states.values()) - {CURRENT}:
            print(
                "  On Windows, a model is much slower unless its library is up to date. To build "
                "them, add --optimize --target windows."
            )
    return False


def run_uninstall(arguments: argparse.Namespace) -> int:
    advice = "delete it yourself if you are done with it"
    status = 0
    for folder in plugin_folders(arguments.dir):
        status |= _report(f"{folder}:", uninstall(folder), advice)
        if outcomes := uninstall_libraries(folder):
            status |= _report(_LIBRARIES, outcomes, advice)
    return status


def print_written(plugins: list[Path], name: str) -> None:
    """The last words of `compose` and `export`."""
    for path in plugins:
        has_library = not library_fault(path, path.read_text(encoding="utf-8"))
        beside = f", with the optimised library {library_path(path).name}" if has_library else ""
        print(f"Wrote {path}{beside}")
    print(NEXT_STEP.format(name))


def _report(heading: str, outcomes: dict[Path, str], advice: str) -> bool:
    """Returns whether a file was in use."""
    counts = ", ".join(
        f"{count} {outcome}" for outcome, count in Counter(outcomes.values()).items()
    )
    print(f"{heading} {counts or 'none of our files'}")
    for path, outcome in outcomes.items():
        if outcome == KEPT:
            print(f"  kept {path.name}, which was edited or is not ours; {advice}")
        elif outcome == IN_USE:
            print(f"  {path.name} is {IN_USE}; close SasView and run this command again")
    return IN_USE in outcomes.values()
