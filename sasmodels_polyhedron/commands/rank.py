"""`rank`: which shape is it?"""

import argparse
from typing import Any

from ..interface.outputs import RANKING_JSON
from .data_options import reading_options
from .options import add_shared_options, checked_outputs, print_saved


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
    plot = f"{arguments.data.stem}_rank.png"
    outputs = checked_outputs(arguments, arguments.models or [], plot, json=RANKING_JSON)

    from ..fitting.output.records import to_json
    from ..interface.calls import rank

    options = {n: getattr(arguments, n) for n in ("models", "blank", "error_floor", "backend")}
    result = rank(arguments.data, **options, **reading_options(arguments), verbose=True)
    print(result._text)  # how the data were read is out already
    if arguments.json:
        outputs["json"].write(to_json(result.record()))
    outputs["plot"].write_figure(result.plot())
    print_saved(outputs)
