"""A fit as text for the terminal, and its curves as a table."""

import io
import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...measurements.measurement import Measurement
from ...models.loading import backend_of
from ...parsing.text import printable
from ...saving import Kind, starts_with
from ...shapes.parameters import Role
from ..answer import Answer
from ..distribution import SizeDistribution
from ..solve import Fit
from ..uncertainty import Estimate

CURVE = Kind("a fitted curve", starts_with(rb"# .+, on the \w+ back end: reduced chi-square "))

_UNITS = {"Ang": "A", "Ang^3": "A^3", "1e-6/Ang^2": "1e-6/A^2", "degrees": "deg", "None": ""}
_LAYERS = {"core": "its core", "with_shell": "with its shell"}
_SIZES = {"gaussian": "mean size", "peak": "typical size", "free": "median size by volume"}
_MOST_CORRELATIONS = 6


def headline(answer: Answer) -> str:
    model, backend = printable(answer.problem.model.info.id), backend_of(answer.problem.model)
    return f"{model}, on the {backend} back end: reduced chi-square {answer.chisq:.4g}"


def floor_note(data: Measurement, asked: float | None) -> list[str]:
    note = f"raised the errors to at least {100 * data.error_floor:g}% of the intensity"
    if asked is None:
        note += ", since the model misses them systematically (--error-floor 0 keeps them)"
    return [note] if data.error_floor else []


def describe_fit(fit: Fit) -> str:
    answer = fit.answer
    lines, several = [headline(answer)], len(answer.curves) > 1
    for number, (curve, asked) in enumerate(zip(answer.curves, fit.floors, strict=True), start=1):
        own = f"file {number}, {curve.data.source}: chi-square {answer.chisq_of(curve):.4g}"
        facts = [own] * several + floor_note(curve.data, asked)
        lines += ["  " + "; ".join(facts)] if facts else []
    remarks = {name: f"tied to {tie.text}" for name, tie in answer.problem.parameters.ties.items()}
    lines += _listed(answer.estimates, remarks)
    if coat := answer.coat:
        thickness, contrast = coat["thickness"], coat["contrast"]
        lines += [f"faint coat: {thickness:.0f} A at {contrast:+z.1%} of the contrast"]
    lines += _describe_particle(answer)
    lines += _describe_sizes(answer, answer.sizes) if answer.sizes else []
    if pairs := list(answer.correlations.items())[:_MOST_CORRELATIONS]:
        listed = ", ".join(f"{a} with {b} ({value:+.2f})" for (a, b), value in pairs)
        lines.append(f"strongly correlated: {listed}")
    lines += [f"rival: {describe_rival(rival, answer)}" for rival in fit.rivals]
    return "\n".join([*lines, *(f"warning: {warning}" for warning in fit.warnings)])


def describe_rival(rival: Answer, answer: Answer) -> str:
    parameters, found = rival.problem.parameters, rival.estimates
    names = [n for n, v in parameters.free.items() if v.role is not Role.LEVEL and n in found]
    listed = [f"{name} = {_with_status(found[name])}" for name in [*names, *parameters.sides]]
    how = ""
    if rival.problem.choices != answer.problem.choices:
        how = " with one skewed peak of sizes" + " and a faint coat" * bool(rival.coat)
    return f"{', '.join(listed)} (chi-square {rival.chisq_against(answer):.4g}{how})"


def _listed(estimates: Mapping[str, Estimate], remarks: Mapping[str, str]) -> Iterator[str]:
    width = max(map(len, estimates), default=0)
    for name, estimate in estimates.items():
        unit = _UNITS.get(estimate.unit, estimate.unit)
        yield f"  {name:<{width}}  {_with_status(estimate, unit, remarks.get(name))}"


def _with_status(estimate: Estimate, unit: str = "", remark: str | None = None) -> str:
    status = f"({remark or estimate.status.replace('_', ' ')})" * (estimate.status != "fitted")
    return " ".join(filter(None, [with_uncertainty(estimate), unit, status]))


def _describe_particle(answer: Answer) -> Iterator[str]:
    layers, size = answer.particle.layers, _SIZES[answer.problem.choices.sizes]
    for role in sorted(layers, key=lambda role: role != "particle"):
        yield _LAYERS.get(role, f"the particle of {size}") + ":"
        yield from _listed({k.replace("_", " "): v for k, v in layers[role].items()}, {})
    if shares := answer.particle.surface_shares:
        yield "each family's share of the particle's surface:"
        yield from _listed(shares, {})


def _describe_sizes(answer: Answer, sizes: SizeDistribution) -> Iterator[str]:
    def plus_minus(value: float, error: float) -> str:
        return with_uncertainty(Estimate(value, error, "", "fitted"))

    low, high = sizes.visible
    if form := answer.peak_form:
        names = " and ".join(form["held_lengths"])
        held = f", the same {names} for all" * bool(names)
        shape = "skew {skew:.2f}, tails {tails:.2f}".format(**form)
        yield f"one peak of {sizes.parameter}, {shape}{held}:"
    else:
        yield f"free distribution of {sizes.parameter}, visible from {low:.3g} to {high:.4g} A:"
    for label, one in (("by volume", sizes.by_volume), ("by number", sizes.by_number)):
        yield (
            f"  {label}  median {plus_minus(one.median, one.median_error)} A, "
            f"mean {plus_minus(one.mean, one.mean_error)} A, "
            f"dispersity {plus_minus(one.spread, one.spread_error)}"
        )
    yield f"  (counted by number from {sizes.counted_from:.4g} A on)"
    for peak in () if form else sizes.peaks:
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


def curve_table(answer: Answer, heading: str) -> str:
    """The model at the fitted points, and beside it the data, as columns of text."""
    blocks = []
    has_blank = any(curve.blank is not None for curve in answer.curves)
    has_image = any(curve.data.is_image for curve in answer.curves)
    for number, curve in enumerate(answer.curves, start=1):
        data = curve.data
        qx, qy = (data.qx, data.qy) if data.is_image else (data.q, 0 * data.q)
        columns = {"qx(1/A)": qx, "qy(1/A)": qy} if has_image else {"q(1/A)": data.q}
        columns |= {"model": curve.intensity, "I": data.intensity, "dI": data.error}
        if has_blank:
            columns["blank"] = 0 * data.q if curve.blank is None else curve.blank
        if len(answer.curves) > 1:
            columns["file"] = np.full(data.q.size, number)
        blocks.append(np.array(list(columns.values())).T)
    text = io.StringIO()
    header = f"{heading}\n{' '.join(columns)}"
    np.savetxt(text, np.vstack(blocks), fmt="%.9e", header=header)
    return text.getvalue()
