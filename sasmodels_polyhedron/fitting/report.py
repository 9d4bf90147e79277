"""Results as text for the terminal, as JSON records, and as a table of the model curve."""

import io
import json
import math
import textwrap
from typing import Any

import numpy as np

from .ranking import Ranking
from .solve import POOR_CHISQ, Estimate, Fit

FORMAT_VERSION = 1  # rises when a key goes or changes its meaning, not when one is added

_UNITS = {"Ang": "A", "1e-6/Ang^2": "1e-6/A^2", "degrees": "deg", "None": ""}


def short_name(fit: Fit) -> str:
    return fit.model.replace("polyhedron_", "")


def describe_fit(fit: Fit) -> str:
    width = max(map(len, fit.estimates))
    lines = [f"{fit.model}, on the {fit.backend} back end: reduced chi-square {fit.chisq:.4g}"]
    for name, estimate in fit.estimates.items():
        status = "" if estimate.status == "fitted" else f"({estimate.status.replace('_', ' ')})"
        unit = _UNITS.get(estimate.unit, estimate.unit)
        text = " ".join(filter(None, (_with_uncertainty(estimate), unit, status)))
        lines.append(f"  {name:<{width}}  {text}")
    return "\n".join([*lines, *(f"warning: {warning}" for warning in fit.warnings)])


def _with_uncertainty(estimate: Estimate) -> str:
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


def describe_ranking(ranking: Ranking) -> str:
    width = max(len(short_name(place.fit)) for place in ranking.places)
    lines = [f"     {'model':<{width}}  delta BIC     chisq  parameters (lengths in A)"]
    for number, place in enumerate(ranking.places, start=1):
        fit = place.fit
        shape = " ".join(
            f"{name}={estimate.value:.{4 if estimate.unit == 'Ang' else 2}g}"
            + "?" * (estimate.status != "fitted")
            for name, estimate in fit.estimates.items()
            if estimate.status != "fixed" and name not in ("scale", "background")
        )
        lines.append(
            f"{number:>2} {'=' if place.tied else ' '} {short_name(fit):<{width}}  "
            f"{place.delta_bic:9.1f} {fit.chisq:9.4g}  {shape}"
        )
    backends = " and ".join(sorted({place.fit.backend for place in ranking.places}))
    lines.append(
        f"(= the leader or tied with it; ? on a bound or undetermined; back end {backends})"
    )
    return "\n".join([*lines, "", *(textwrap.fill(text, 100) for text in _verdict(ranking))])


def _verdict(ranking: Ranking) -> list[str]:
    leader, *others = [place.fit for place in ranking.places if place.tied]
    if others:
        names = ", ".join(map(short_name, others))
        verdict = [f"The data cannot tell {short_name(leader)} apart from {names}."]
        if all(fit.plan.count > leader.plan.count for fit in others):
            verdict[0] += f" Of these, {short_name(leader)} needs the fewest parameters."
    else:
        verdict = [f"Of the shapes tried, {short_name(leader)} fits clearly best."]
    data, closest = leader.data, min(place.fit.chisq for place in ranking.places)
    if data.error_floor:
        verdict.append(
            f"All fits use error bars of at least {100 * data.error_floor:g}% of the intensity, "
            f"as `fit --error-floor {data.error_floor:g}` does."
        )
    if closest > POOR_CHISQ and not data.errors_assumed:
        verdict.append(
            f"Even the closest fit misses by {math.sqrt(closest):.3g} times the error bars, so "
            "they are too small. The ranking takes the misfit as the true noise."
        )
    if ranking.independent_points < data.q.size / 2:
        verdict.append(
            f"No shape here describes the sample fully: the misfit is systematic, and the "
            f"{data.q.size} points count as {ranking.independent_points:.0f} independent ones. "
            "Read the table as a short list. A shape with many parameters can lead by imitating "
            "rounded corners, a mixture or unknown smearing."
        )
    return verdict


def fit_record(fit: Fit) -> dict[str, Any]:
    """The JSON record that docs/fitting.md describes."""
    data, values = fit.data, fit.values
    return {
        "format_version": FORMAT_VERSION,
        "model": fit.model,
        "backend": fit.backend,
        "chisq": fit.chisq,
        "parameters": {
            name: {"value": e.value, "stderr": e.stderr, "unit": e.unit, "status": e.status}
            for name, e in fit.estimates.items()
        },
        "dispersity": {
            name.removesuffix("_pd"): {
                "type": values.get(name + "_type", "gaussian"),
                "points": int(values[name + "_n"]),
                "nsigmas": values.get(name + "_nsigma", 3.0),
            }
            for name in values
            if name.endswith("_pd")
        },
        "data": {
            "file": data.source,
            "points": data.q.size,
            "qmin": float(data.q.min()),
            "qmax": float(data.q.max()),
            "smearing": data.smearing,
            "error_floor": data.error_floor,
            "notes": list(data.notes),
        },
        "warnings": list(fit.warnings),
    }


def ranking_records(ranking: Ranking) -> list[dict[str, Any]]:
    return [
        {**fit_record(place.fit), "delta_bic": place.delta_bic, "tied": place.tied}
        for place in ranking.places
    ]


def to_json(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def curve_table(fit: Fit) -> str:
    """The model at the fitted points, and beside it the data, as columns of text."""
    data = fit.data
    position = {"qx(1/A)": data.qx, "qy(1/A)": data.qy} if data.is_image else {"q(1/A)": data.q}
    columns = {**position, "model": fit.intensity, "I": data.intensity, "dI": data.error}
    text = io.StringIO()
    header = f"{describe_fit(fit)}\n{' '.join(columns)}"
    np.savetxt(text, np.array(list(columns.values())).T, fmt="%.9e", header=header)
    return text.getvalue()
