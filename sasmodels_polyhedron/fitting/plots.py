"""Pictures of fits. They need no display, and leave pyplot's state alone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..saving import write_figure
from .report import short_name
from .solve import Fit

_Q_UNIT = "Å$^{-1}$"
_RESIDUAL = "(data − model) / error"


def save_plot(fits: Sequence[Fit], path: Path) -> None:
    """The data with each fit and its residuals, in the format that the suffix of `path` names."""
    figure = _draw_image(fits[0]) if fits[0].data.is_image else _draw_curves(fits)
    figure.suptitle(Path(fits[0].data.source).name, parse_math=False)
    write_figure(path, figure)


def _label(fit: Fit) -> str:
    return f"{short_name(fit)}, χ² = {fit.chisq:.4g}".replace("$", r"\$")


def _draw_curves(fits: Sequence[Fit]) -> Figure:
    data = fits[0].data
    figure = Figure(figsize=(7, 4.8 + 1.1 * len(fits)), layout="constrained")
    ratios = [4, *[1] * len(fits)]
    top, *panels = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
    top.errorbar(data.q, data.intensity, data.error, fmt=".", color="0.55", ms=4, lw=0.5, zorder=1)
    for number, (fit, panel) in enumerate(zip(fits, panels, strict=True)):
        colour = f"C{number}"
        top.plot(data.q, fit.intensity, colour, lw=1.3, label=_label(fit), zorder=9 - number)
        panel.axhline(0, color="0.55", lw=0.7)
        panel.plot(data.q, fit.residuals, ".", color=colour, ms=3)
        panel.set_ylabel("residual / σ")
        if number:
            panel.sharey(panels[0])
    positive = data.intensity[data.intensity > 0]
    top.set(xscale="log", yscale="log", ylabel="intensity")
    top.set_ylim(positive.min() / 2, positive.max() * 2)
    top.legend(frameon=False)
    ticks = (1, 2, 5) if data.q.max() < 300 * data.q.min() else (1,)
    top.xaxis.set(major_locator=LogLocator(subs=ticks), major_formatter="{x:g}")
    top.xaxis.set_minor_formatter(NullFormatter())
    panels[-1].set_xlabel(f"q ({_Q_UNIT})")
    return figure


def _draw_image(fit: Fit) -> Figure:
    data = fit.data
    assert data.qx is not None and data.qy is not None
    figure = Figure(figsize=(13, 4.4), layout="constrained")
    positive = data.intensity[data.intensity > 0]
    brightness = LogNorm(np.percentile(positive, 1), positive.max(), clip=True)
    reach = max(3.0, float(np.percentile(abs(fit.residuals), 99)))
    pictures = (
        ("data", np.maximum(data.intensity, positive.min()), brightness, "viridis"),
        (_label(fit), np.maximum(fit.intensity, positive.min()), brightness, "viridis"),
        (_RESIDUAL, fit.residuals, Normalize(-reach, reach), "RdBu_r"),
    )
    # Pixels need not lie on a grid, so each is a square marker of about its share of the panel.
    area = 1.3 * 230**2 / data.q.size
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for panel, (title, values, norm, colours) in zip(panels, pictures, strict=True):
        dots = panel.scatter(
            data.qx,
            data.qy,
            area,
            values,
            marker="s",
            norm=norm,
            cmap=colours,
            lw=0,
            rasterized=True,
        )
        panel.set(title=title, xlabel=f"$q_x$ ({_Q_UNIT})", aspect="equal")
        panel.locator_params(nbins=5)
        figure.colorbar(dots, shrink=0.8)
    panels[0].set_ylabel(f"$q_y$ ({_Q_UNIT})")
    return figure
