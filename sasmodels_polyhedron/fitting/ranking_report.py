"""A ranking as text and as JSON records."""

import math
import textwrap
from typing import Any

from .cautions import POOR_CHISQ
from .ranking import Ranking
from .records import fit_record
from .report import short_name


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


def ranking_records(ranking: Ranking) -> list[dict[str, Any]]:
    return [
        {**fit_record(place.fit), "delta_bic": place.delta_bic, "tied": place.tied}
        for place in ranking.places
    ]
