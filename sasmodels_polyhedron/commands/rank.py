"""`rank`: which shape is it?"""

import argparse
from typing import Any

from .data_options import reading_options
from .options import add_shared_options, check_outputs


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "rank",
        help="fit every solid shape to a curve, and order them",
        description="Fit the catalogue's solid shapes and three round ones, each with a realistic "
        "spread of sizes. Say which of them the data cannot tell apart, or that none fits.",
    )
    parser.add_argument(
        "--model",
        action="append",
        dest="models",
        metavar="NAME",
        help="rank only the models that are named so; repeat it for each",
    )
    add_shared_options(parser, "rank")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    plot = check_outputs(arguments, "rank")

    from ..fitting.output.records import to_json
    from ..interface.calls import rank
    from ..parsing.text import printable
    from ..saving import write_atomically

    options = {n: getattr(arguments, n) for n in ("models", "blank", "error_floor", "backend")}
    result = rank(arguments.data, **options, **reading_options(arguments), verbose=True)
    print(result._text)  # how the data were read is out already
    if arguments.json:
        write_atomically(arguments.json, to_json(result.record()))
    result.plot(plot)
    print("saved", ", ".join(printable(path) for path in (plot, arguments.json) if path))
