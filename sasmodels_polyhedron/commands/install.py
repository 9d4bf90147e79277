"""`install` and `uninstall`."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from ..models.folders import plugin_folders
from ..models.install import KEPT, install, uninstall, write_zip
from .options import add_overwrite

NEXT_STEP = (
    "In SasView: restart it, load your data and send it to Fitting, set Category to "
    "'Plugin Models', and pick {} under Model name."
)


def register(subparsers: Any) -> None:
    adding = subparsers.add_parser("install", help="write the models as SasView plugin files")
    place = adding.add_mutually_exclusive_group()
    place.add_argument("--dir", help="the folder (default: where SasView and sasmodels look)")
    place.add_argument("--zip", type=Path, metavar="FILE", help="make a zip for another machine")
    add_overwrite(adding)
    adding.set_defaults(run=run_install)
    removing = subparsers.add_parser("uninstall", help="remove the files that install wrote")
    removing.add_argument("--dir", help="the folder (default: where SasView and sasmodels look)")
    removing.set_defaults(run=run_uninstall)


def run_install(arguments: argparse.Namespace) -> None:
    if arguments.zip:
        print(f"{arguments.zip}: {write_zip(arguments.zip, arguments.overwrite)} plugin files")
        print(
            "Unpack them into SasView's plugin folder itself, with no subfolder:\n"
            "  Windows  %LOCALAPPDATA%\\sasview\\SasView\\plugin_models\n"
            "  macOS    ~/Library/Application Support/SasView/plugin_models\n"
            "  Linux    ~/.local/share/SasView/plugin_models\n"
            "  SasView 6.0 and older: .sasview/plugin_models in your home folder"
        )
    else:
        for folder in plugin_folders(arguments.dir):
            outcomes = install(folder, arguments.overwrite)
            _report(folder, outcomes, "delete it, or use --overwrite, to get the current version")
    print(NEXT_STEP.format("a polyhedron_ model"))


def run_uninstall(arguments: argparse.Namespace) -> None:
    for folder in plugin_folders(arguments.dir):
        _report(folder, uninstall(folder), "delete it yourself if you are done with it")


def _report(folder: Path, outcomes: dict[Path, str], advice: str) -> None:
    counts = ", ".join(
        f"{count} {outcome}" for outcome, count in Counter(outcomes.values()).items()
    )
    print(f"{folder}: {counts or 'none of our files'}")
    for path, outcome in outcomes.items():
        if outcome == KEPT:
            print(f"  kept {path.name}, which was edited or is not ours; {advice}")
