"""A picture of a ranking's best fits."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..drawing.figure import ShownFigure, log_ticks
from ..drawing.text import plot_text
from ..fitting.output.plots import SHOWN_DENSITY
from .entries import Entry
from .ranking import Ranking

_PLOTTED = 4


def draw_ranking(ranking: Ranking) -> Figure:
    """The data and the best fits. Below them, each one's residuals and sizes."""
    fits = [
        (place.entry, f"χ² = {place.chisq:.3g}" + ", ruled out" * (not place.tied))
        for place in ranking.places[:_PLOTTED]
    ]
    fits += [(remedy.entry, "a remedy") for remedy in ranking.remedies[:1]]
    data = ranking.leader.answer.curves[0].data
    figure = ShownFigure(figsize=(9, 4.6 + 1.25 * len(fits)), layout="constrained")
    heights = [4, *[1] * len(fits)]
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, width_ratios=[3.2, 1])
    top = figure.add_subplot(grid[0, 0])
    top.errorbar(data.q, data.intensity, data.error, fmt=".", color="0.55", ms=4, lw=0.5, zorder=1)
    panels: list[Axes] = []
    for number, (entry, remark) in enumerate(fits):
        model, colour = entry.answer.curves[0].intensity, f"C{number}"
        sides = f", {entry.sides} sides" if entry.sides else ""
        label = f"{plot_text(entry.name)}{sides}\n{remark}"
        top.plot(data.q, model, colour, lw=1.2, label=label, zorder=9 - number)
        panel = figure.add_subplot(grid[1 + number, 0], sharex=top, sharey=next(iter(panels), None))
        panel.axhline(0, color="0.55", lw=0.7)
        panel.plot(data.q, (data.intensity - model) / data.error, ".", color=colour, ms=3)
        panel.set_ylabel("residual / σ")
        panel.tick_params(labelbottom=number == len(fits) - 1)
        panels.append(panel)
        _draw_sizes(figure.add_subplot(grid[1 + number, 1]), entry, colour)
    positive = data.intensity[data.intensity > 0]
    top.set(xscale="log", yscale="log", ylabel="intensity")
    top.set_ylim(positive.min() / 2, positive.max() * 2)
    top.tick_params(labelbottom=False)
    log_ticks(top.xaxis, data.q.min(), data.q.max())
    panels[-1].set_xlabel("q (Å$^{-1}$)")
    key = figure.add_subplot(grid[0, 1])
    key.legend(*top.get_legend_handles_labels(), frameon=False, loc="center", labelspacing=1)
    key.set_axis_off()
    figure.suptitle(plot_text(Path(data.source).name + ": no shape fits" * (not ranking.fits)))
    return figure


def _draw_sizes(panel: Axes, entry: Entry, colour: str) -> None:
    found = entry.answer.sizes
    assert found
    sizes, fractions = found.sizes, found.by_volume.density
    shown = np.flatnonzero(fractions >= SHOWN_DENSITY * fractions.max())
    part = slice(max(shown[0] - 1, 0), shown[-1] + 2)
    panel.fill_between(sizes[part], fractions[part], color=colour, alpha=0.6, lw=0)
    panel.set(yticks=[], ylim=(0, None), ylabel="by volume")
    panel.set_xlabel(
        plot_text(found.parameter.removeprefix(entry.term.prefix)) + " (Å)", labelpad=0
    )
