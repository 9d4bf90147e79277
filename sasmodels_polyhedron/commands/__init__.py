"""The `sasmodels-polyhedron` command. Each module here adds its subcommands in `register`."""

import argparse
import sys
import warnings
from collections.abc import Sequence

from ..backends import BackendError
from ..version import VERSION
from . import check, export, fit, install, listing, rank, show


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and turn a user's mistake into a message and exit status 1."""
    parser = argparse.ArgumentParser(
        prog="sasmodels-polyhedron",
        description="Small-angle scattering from faceted particles.",
    )
    parser.add_argument("--version", action="version", version=VERSION)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (install, listing, show, fit, rank, export, check):
        module.register(subparsers)
    arguments = parser.parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return arguments.run(arguments) or 0
    except (ValueError, OSError, BackendError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
