"""Pictures of fits. They need no display, and leave pyplot's state alone."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.patheffects import withStroke

from ...drawing.figure import ShownFigure, log_ticks
from ...drawing.solid import draw_solid
from ...drawing.text import plot_text
from ...parsing.text import printable
from ...shapes import PREFIX
from ..answer import Answer, FittedCurve
from ..distribution import SizeDistribution
from ..solve import Fit

_Q_UNIT = "Å$^{-1}$"
_RESIDUAL = "(data − model) / error"
_SIDE = 4.3  # the width of a column beside the data, in inches
SHOWN_DENSITY = 0.01  # a distribution is drawn as far as it exceeds this share of its top
_LONGEST_TITLE = 90


def draw_fit(fit: Fit) -> Figure:
    """The data, the model and the residuals; beside them the solid, its sizes and its facets."""
    answer = fit.answer
    kinds = [(i, sample.oriented) for i, sample in enumerate(answer.problem.samples)]
    curves, images = ([i for i, oriented in kinds if oriented is kind] for kind in (False, True))
    sides: list[Callable[[Axes], None]] = []
    sides += [partial(_draw_particle, answer=answer)] if answer.particle.solids else []
    sides += [partial(draw_sizes, sizes=answer.sizes)] if answer.sizes else []
    sides += [partial(_draw_facets, fit=fit)] if fit.facets else []

    width = 13 if images else 7
    heights = [5.9] * bool(curves) + [4.4] * len(images)
    columns = (len(sides) + 1) // 2
    figure = ShownFigure(figsize=(width + _SIDE * columns, sum(heights)), layout="constrained")
    widths = [width, *[_SIDE] * columns]
    main, *others = figure.subfigures(1, len(widths), squeeze=False, width_ratios=widths)[0]
    rows = list(main.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    if curves:
        _draw_curves(rows.pop(0), fit, curves)
    for row, image in zip(rows, images, strict=True):
        _draw_image(row, answer.curves[image], _label(answer, image))
    for number, column in enumerate(others):
        own = sides[2 * number : 2 * number + 2]
        for draw, part in zip(own, column.subfigures(len(own), squeeze=False)[:, 0], strict=True):
            draw(part.subplots())
    title = ", ".join(Path(curve.data.source).name for curve in answer.curves)
    title = title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 1] + "…"
    model = printable(answer.problem.model.info.id).replace(PREFIX, "")
    figure.suptitle(plot_text(f"{title}: {model}"))
    return figure


def _label(answer: Answer, index: int) -> str:
    curve = answer.curves[index]
    name = f"{index + 1}: {Path(curve.data.source).name}" if answer.curves[1:] else "model"
    floor = f" with a {100 * curve.data.error_floor:g}% error floor" * bool(curve.data.error_floor)
    return plot_text(f"{name}, χ² = {answer.chisq_of(curve):.3g}{floor}")


def _draw_curves(figure: SubFigure, fit: Fit, indices: Sequence[int]) -> None:
    curves = [fit.answer.curves[i] for i in indices]
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[4, 1])
    bottom.axhline(0, color="0.55", lw=0.7)
    for number, curve in zip(indices, curves, strict=True):
        data, colour, several = curve.data, f"C{number % 10}", len(curves) > 1
        dots = {"color": colour, "alpha": 0.4} if several else {"color": "0.55"}
        top.errorbar(data.q, data.intensity, data.error, fmt=".", ms=4, lw=0.5, zorder=1, **dots)
        top.plot(data.q, curve.intensity, colour, lw=1.3, label=_label(fit.answer, number))
        for place, rival in enumerate(fit.rivals, start=1):
            label = f"rival {place}, χ² = {rival.chisq_against(fit.answer):.3g}" * (not several)
            other, style = rival.curves[number].intensity, {"color": f"C{place % 10}", "lw": 0.8}
            top.plot(data.q, other, "--", label=label, **style)
            bottom.plot(data.q, (other - curve.intensity) / data.error, "--", zorder=3, **style)
        if curve.blank is not None:
            label = "its share of the blank" * (not several)
            top.plot(data.q, curve.blank, ":", color=colour, lw=1, label=label)
        bottom.plot(data.q, curve.residuals, ".", color=colour, ms=3)
    measured = np.concatenate([curve.data.intensity for curve in curves])
    q = np.concatenate([curve.data.q for curve in curves])
    units = {curve.data.intensity_unit for curve in curves}
    top.set(xscale="log", yscale="log", ylabel="intensity" + " (cm$^{-1}$)" * (units == {"1/cm"}))
    top.set_ylim(measured[measured > 0].min() / 2, measured.max() * 2)
    top.legend(frameon=False, loc="lower left")
    log_ticks(top.xaxis, q.min(), q.max())
    bottom.set(xlabel=f"q ({_Q_UNIT})", ylabel="residual / σ")


def _draw_particle(panel: Axes, answer: Answer) -> None:
    draw_solid(panel, answer.particle.solids, pixels=500)
    if measures := answer.particle.layers.get("particle"):
        box = " × ".join(f"{measures[name].value:.4g}" for name in ("length", "width", "height"))
        panel.set_title(f"{box} Å", size=10)


def draw_sizes(panel: Axes, sizes: SizeDistribution) -> None:
    """With the 68% bands. Sizes that the data cannot see are shaded."""
    lines = (("by volume", sizes.by_volume, "C0", "-"), ("by number", sizes.by_number, "C1", "--"))
    for label, one, colour, style in lines:
        panel.fill_between(sizes.sizes, one.low, one.high, color=colour, alpha=0.3, lw=0)
        panel.plot(sizes.sizes, one.density, style, color=colour, lw=1.3, label=label)
    seen = (sizes.sizes >= sizes.visible[0]) & (sizes.sizes <= sizes.visible[1])
    density = np.maximum(sizes.by_volume.density, sizes.by_number.density)
    top = density[seen].max() or density.max()
    shown = sizes.sizes[density > SHOWN_DENSITY * top]
    low, high = shown[0] / 1.2, shown[-1] * 1.2
    for ends in ((low, sizes.visible[0]), (sizes.visible[1], high)):
        if ends[0] < ends[1]:
            panel.axvspan(*ends, color="0.9", zorder=0)
    panel.set(xscale="log", xlim=(low, high), ylim=(0, 1.3 * top), ylabel="share per ln(size)")
    label = "{} (Å); visible from {:.0f} to {:.0f}".format(sizes.parameter, *sizes.visible)
    panel.set_xlabel(plot_text(label))
    log_ticks(panel.xaxis, low, high)
    panel.legend(frameon=False, ncols=2, loc="upper center", fontsize=9)


def _draw_facets(panel: Axes, fit: Fit) -> None:
    assert fit.facets
    (x, y), chisq = fit.facets.axes, fit.facets.chisq
    lowest = max(min(fit.answer.chisq, chisq.min()), 1e-12)
    norm = LogNorm(lowest, max(chisq.max(), 2 * lowest))
    mesh = panel.pcolormesh(x, y, np.maximum(chisq, lowest), norm=norm, shading="gouraud")
    bar = panel.figure.colorbar(mesh, ax=panel, label="χ² per point", aspect=30)
    log_ticks(bar.ax.yaxis, lowest, max(chisq.max(), 2 * lowest))
    for name, (a, b) in fit.facets.landmarks.items():
        if x[0] - 1e-3 <= a <= x[-1] + 1e-3 and y[0] - 1e-3 <= b <= y[-1] + 1e-3:
            right, below = a > x.mean(), b > y.mean() or a < x[-1] - 1e-3
            panel.plot(a, b, "o", color="white", mec="black", ms=6, clip_on=False, zorder=3)
            shift = -5 if right else 5, -5 if below else 5
            text = panel.annotate(name, (a, b), shift, textcoords="offset points", size=9)
            text.set(ha="right" if right else "left", va="top" if below else "bottom")
            text.set_path_effects([withStroke(linewidth=2, foreground="white")])
    best = [fit.answer.values[name] for name in fit.facets.names]
    panel.plot(*best, "*", color="red", mec="white", ms=14, clip_on=False, zorder=4)
    for rival in fit.rivals:
        place = [rival.values[name] for name in fit.facets.names]
        panel.plot(*place, "x", color="red", ms=7, clip_on=False, zorder=4)
    panel.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    panel.set(xlabel=plot_text(fit.facets.names[0]), ylabel=plot_text(fit.facets.names[1]))
    panel.set_title("star: the fit" + "; cross: a rival" * bool(fit.rivals), size=10)


def _draw_image(figure: SubFigure, curve: FittedCurve, label: str) -> None:
    data = curve.data
    assert data.qx is not None and data.qy is not None
    positive = data.intensity[data.intensity > 0]
    brightness = LogNorm(np.percentile(positive, 1), positive.max(), clip=True)
    reach = max(3.0, float(np.percentile(abs(curve.residuals), 99)))
    pictures = (
        ("data", np.maximum(data.intensity, positive.min()), brightness, "viridis"),
        (label, np.maximum(curve.intensity, positive.min()), brightness, "viridis"),
        (_RESIDUAL, curve.residuals, Normalize(-reach, reach), "RdBu_r"),
    )
    # Pixels need not lie on a grid, so each is a square marker of about its share of the panel.
    area = 1.3 * 230**2 / data.q.size
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for panel, (title, values, norm, colours) in zip(panels, pictures, strict=True):
        dots = panel.scatter(data.qx, data.qy, area, values, marker="s", norm=norm, cmap=colours)
        dots.set(linewidth=0, rasterized=True)
        panel.set(title=title, xlabel=f"$q_x$ ({_Q_UNIT})", aspect="equal")
        panel.locator_params(nbins=5)
        figure.colorbar(dots, shrink=0.8)
    panels[0].set_ylabel(f"$q_y$ ({_Q_UNIT})")
