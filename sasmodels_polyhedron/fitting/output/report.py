"""A fit as text for the terminal, and its curves as a table."""

import io
import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...parsing.text import printable
from ..result import Fit
from ..sizes.distribution import SizeDistribution
from ..uncertainty import Estimate

_UNITS = {"Ang": "A", "Ang^3": "A^3", "1e-6/Ang^2": "1e-6/A^2", "degrees": "deg", "None": ""}
_LAYERS = {"core": "its core", "with_shell": "with its shell"}
_MOST_CORRELATIONS = 6


def short_name(fit: Fit) -> str:
    return printable(fit.model).replace("polyhedron_", "")


def describe_fit(fit: Fit) -> str:
    model = printable(fit.model)
    lines = [f"{model}, on the {fit.backend} back end: reduced chi-square {fit.chisq:.4g}"]
    for number, curve in enumerate(fit.curves, start=1):
        data, several = curve.data, len(fit.curves) > 1
        facts = [f"file {number}, {data.source}: chi-square {fit.chisq_of(curve):.4g}"] * several
        facts += data.notes[-1:] if data.error_floor else []
        lines += ["  " + "; ".join(facts)] if facts else []
    ties = {name: f"tied to {tie.text}" for name, tie in fit.joint.ties.items()}
    lines += _listed(fit.estimates, ties)
    lines += _describe_particle(fit)
    lines += _describe_sizes(fit.sizes) if fit.sizes else []
    if pairs := list(fit.correlations.items())[:_MOST_CORRELATIONS]:
        listed = ", ".join(f"{a} with {b} ({value:+.2f})" for (a, b), value in pairs)
        lines.append(f"strongly correlated: {listed}")
    return "\n".join([*lines, *(f"warning: {warning}" for warning in fit.warnings)])


def _listed(estimates: Mapping[str, Estimate], remarks: Mapping[str, str]) -> Iterator[str]:
    width = max(map(len, estimates), default=0)
    for name, estimate in estimates.items():
        status = remarks.get(name, estimate.status.replace("_", " "))
        unit = _UNITS.get(estimate.unit, estimate.unit)
        parts = with_uncertainty(estimate), unit, f"({status})" * (status != "fitted")
        yield f"  {name:<{width}}  {' '.join(filter(None, parts))}"


def _describe_particle(fit: Fit) -> Iterator[str]:
    layers = fit.particle.layers
    for role in sorted(layers, key=lambda role: role != "particle"):
        if role in _LAYERS:
            yield f"{_LAYERS[role]}:"
        else:
            yield f"the particle of {'median size by volume' if fit.sizes else 'mean size'}:"
        yield from _listed({k.replace("_", " "): v for k, v in layers[role].items()}, {})


def _describe_sizes(sizes: SizeDistribution) -> Iterator[str]:
    def plus_minus(value: float, error: float) -> str:
        return with_uncertainty(Estimate(value, error, "", "fitted"))

    low, high = sizes.visible
    yield f"free distribution of {sizes.parameter}, visible from {low:.3g} to {high:.4g} A:"
    for label, one in (("by volume", sizes.by_volume), ("by number", sizes.by_number)):
        yield (
            f"  {label}  median {plus_minus(one.median, one.median_error)} A, "
            f"mean {plus_minus(one.mean, one.mean_error)} A, "
            f"dispersity {plus_minus(one.spread, one.spread_error)}"
        )
    yield f"  (counted by number from {sizes.counted_from:.4g} A on)"
    for peak in sizes.peaks:
        share = plus_minus(100 * peak.volume_share, 100 * peak.volume_share_error)
        share = f", {share}% of the volume" * (len(sizes.peaks) > 1)
        yield f"  peak at {peak.mode:.4g} A, of relative width {peak.width:.2g}{share}"


def with_uncertainty(estimate: Estimate) -> str:
    """The standard error to two digits, and the value to the same decimal place."""
    value, stderr = estimate.value, estimate.stderr
    if not stderr:
        return f"{value:.6g}"
    last = math.floor(math.log10(stderr)) - 1
    if -7 <= last <= 2:
        places = max(-last, 0)
        return f"{round(value, -last):.{places}f} +/- {round(stderr, -last):.{places}f}"
    digits = math.floor(math.log10(max(abs(value), stderr))) - last
    return f"{value:.{min(digits, 12)}e} +/- {stderr:.1e}"


def curve_table(fit: Fit) -> str:
    """The model at the fitted points, and beside it the data, as columns of text."""
    blocks = []
    has_blank = any(curve.blank is not None for curve in fit.curves)
    has_image = any(curve.data.is_image for curve in fit.curves)
    for number, curve in enumerate(fit.curves, start=1):
        data = curve.data
        qx, qy = (data.qx, data.qy) if data.is_image else (data.q, 0 * data.q)
        columns = {"qx(1/A)": qx, "qy(1/A)": qy} if has_image else {"q(1/A)": data.q}
        columns |= {"model": curve.intensity, "I": data.intensity, "dI": data.error}
        if has_blank:
            columns["blank"] = 0 * data.q if curve.blank is None else curve.blank
        if len(fit.curves) > 1:
            columns["file"] = np.full(data.q.size, number)
        blocks.append(np.array(list(columns.values())).T)
    text = io.StringIO()
    header = f"{describe_fit(fit)}\n{' '.join(columns)}"
    np.savetxt(text, np.vstack(blocks), fmt="%.9e", header=header)
    return text.getvalue()
