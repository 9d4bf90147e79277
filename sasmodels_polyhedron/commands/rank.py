"""`rank`: which shape is it?"""

import argparse
from typing import Any

from .data_options import load_data
from .options import add_shared_options, check_outputs


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "rank",
        help="fit every solid shape to a curve, and order them",
        description="Fit the catalogue's solid shapes, a sphere and a cylinder, order them by the "
        "Bayesian information criterion, and say which the data cannot tell apart.",
    )
    add_shared_options(parser, "rank")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    plot = check_outputs(arguments, "rank")
    data = load_data(arguments)

    from tqdm import tqdm

    from ..fitting import ranking_report as report
    from ..fitting.plots import draw_fit
    from ..fitting.ranking import fit_each, rank_fits, ranked_models
    from ..fitting.records import to_json
    from ..saving import write_atomically, write_figure

    names = ranked_models()
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    title = f"fitting {len(names)} shapes"
    with tqdm(
        total=2 * len(names), desc=title, bar_format=layout, leave=False, disable=None
    ) as bar:
        ranking = rank_fits(fit_each(names, data, arguments.backend, bar.update))
    print(report.describe_ranking(ranking))
    if arguments.json:
        write_atomically(arguments.json, to_json(report.ranking_records(ranking)))
    write_figure(plot, draw_fit(ranking.places[0].fit))
    print("saved", ", ".join(str(path) for path in (plot, arguments.json) if path))
