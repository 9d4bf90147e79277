"""A ranking as text and as JSON records."""

import textwrap
from typing import Any

from ..fitting.output.records import FORMAT_VERSION, data_record, estimates_record
from ..fitting.uncertainty import Estimate
from ..models.loading import backend_of
from ..parsing.text import printable
from .contest import UPTURN
from .estimates import estimates, size_fractions
from .places import Place
from .result import Ranking
from .verdict import next_command, verdict

_LEVELS = ("scale", "background", "blank_scale")
_PAGE = 100


def describe_ranking(ranking: Ranking) -> str:
    width = max(len(place.name) for place in ranking.places)
    lines = [f"     {'model':<{width}}  delta BIC     chisq  parameters (lengths in A)"]
    for number, place in enumerate(ranking.places, start=1):
        shown = [
            _shown(name, estimate, place)
            for name, estimate in estimates(place, ranking.final).items()
            if estimate.status != "fixed" and name not in _LEVELS
        ]
        lines.append(
            f"{number:>2} {'=' if place.tied else ' '} {place.name:<{width}}  "
            f"{place.delta_bic:9.1f} {place.outcome.chisq:9.4g}  {' '.join(shown)}"
        )
    backends = " and ".join(sorted({backend_of(p.outcome.entrant.model) for p in ranking.places}))
    lines.append(
        f"(= the leader or tied with it; ? on a bound or undetermined; back end {backends})"
    )
    paragraphs = [textwrap.fill(text, _PAGE, break_on_hyphens=False) for text in verdict(ranking)]
    return "\n".join([*lines, "", *paragraphs, "", "Next:", f"  {next_command(ranking)}"])


def _shown(name: str, estimate: Estimate, place: Place) -> str:
    if name == place.outcome.entrant.plan.sides_name:
        return f"{name}={'|'.join(map(str, place.sides))}"
    digits = 4 if estimate.unit == "Ang" else 3 if estimate.value >= 1 else 2
    return f"{name}={estimate.value:.{digits}g}" + "?" * (estimate.status != "fitted")


def ranking_records(ranking: Ranking) -> list[dict[str, Any]]:
    """The records that docs/ranking.md describes."""
    final, power = ranking.final, ranking.final.contest.power
    shared = {"any_shape_fits": ranking.fits, "verdict": verdict(ranking)}
    shared["next_command"] = next_command(ranking)
    records = []
    for place in ranking.places:
        outcome, plan = place.outcome, place.outcome.entrant.plan
        found = estimates(place, final)
        sizes, fractions = size_fractions(outcome, final.grain.step)
        kind = "free" if outcome.free else "skewed"
        records.append(
            {
                "format_version": FORMAT_VERSION,
                "model": printable(outcome.entrant.model.info.id),
                "backend": backend_of(outcome.entrant.model),
                "chisq": outcome.chisq,
                "parameters": estimates_record(found),
                "dispersity": {plan.size: {"type": kind, "points": sizes.size, "nsigmas": 4.5}},
                "data": data_record(final.data, final.contest.blank),
                "warnings": [
                    f"{name} is {'undetermined' if e.status == 'undetermined' else 'on a bound'}"
                    for name, e in found.items()
                    if e.status in ("undetermined", "at_bound")
                ],
                "delta_bic": place.delta_bic,
                "tied": place.tied,
                "tied_sides": list(place.sides),
                "sizes": {
                    "values": sizes.tolist(),
                    "volume_shares": (fractions / fractions.sum()).tolist(),
                    "held_lengths": list(outcome.trial.held),
                },
                "upturn": power and {"power": power, "scale": outcome.levels[UPTURN]},
                **shared,
            }
        )
    return records
