"""A ranking as text and as JSON records."""

import textwrap
from typing import Any

from ..fitting.cautions import on_parameters
from ..fitting.output.records import answer_record, rival_record
from ..fitting.uncertainty import Estimate
from ..models.loading import backend_of
from ..parsing.text import printable
from ..shapes.parameters import Role
from .comparison import Place
from .entries import Entry
from .ranking import Ranking
from .verdict import next_command, verdict


def describe_ranking(ranking: Ranking) -> str:
    width = max(len(place.entry.name) for place in ranking.places)
    lines = [f"     {'model':<{width}}  delta BIC     chisq  parameters (lengths in A)"]
    for number, place in enumerate(ranking.places, start=1):
        entry, free = place.entry, place.entry.answer.problem.parameters.free
        shown = [
            _shown(name.removeprefix(entry.term.prefix), estimate)
            for name, estimate in entry.answer.estimates.items()
            if name in free and free[name].role is not Role.LEVEL and entry.term.of_sum({name: 0})
        ]
        shown += [f"n_sides={'|'.join(map(str, place.sides))}"] * bool(place.sides)
        lines.append(
            f"{number:>2} {'=' if place.tied else ' '} {entry.name:<{width}}  "
            f"{place.delta_bic:9.1f} {place.chisq:9.4g}  {' '.join(shown)}"
        )
    backends = {backend_of(place.entry.answer.problem.model) for place in ranking.places}
    key = "= the leader or tied with it; ? on a bound or undetermined"
    lines.append(f"({key}; back end {' and '.join(sorted(backends))})")
    paragraphs = [textwrap.fill(text, 100, break_on_hyphens=False) for text in verdict(ranking)]
    return "\n".join([*lines, "", *paragraphs, "", "Next:", f"  {next_command(ranking)}"])


def _shown(name: str, estimate: Estimate) -> str:
    digits = 4 if estimate.unit == "Ang" else 3
    return f"{name}={estimate.value:.{digits}g}" + "?" * (estimate.status != "fitted")


def ranking_records(ranking: Ranking) -> list[dict[str, Any]]:
    """The records that docs/outputs.md describes."""
    shared: dict[str, Any] = {"any_shape_fits": ranking.fits, "verdict": verdict(ranking)}
    shared |= {"next_command": next_command(ranking)} | ranking.order.record()
    return [_record(place, ranking.floor_was_given) | shared for place in ranking.places]


def _record(place: Place, floor_was_given: bool) -> dict[str, Any]:
    entry, answer = place.entry, place.entry.answer
    state, term, sizes = answer.state, entry.term, answer.sizes
    assert sizes
    record = answer_record(answer, [answer.problem.floors[0] if floor_was_given else None])
    record["rivals"] = [_of_the_particle(rival_record(one, answer), entry) for one in entry.rivals]
    record = _of_the_particle(record, entry)
    for name in term.own(dict.fromkeys(term.named(Role.COUNT)[:1])):
        record["parameters"][name]["status"] = "undetermined" if place.sides[1:] else "fitted"
    held = answer.problem.scaled[0].held(state)
    upturn = None
    if answer.problem.terms[1:]:
        upturn = {"power": state["B_power"], "scale": state["B_scale"] * state["scale"]}
    return record | {
        "model": printable(term.info.id),
        "chisq": place.chisq,
        "warnings": list(on_parameters(answer)),
        "delta_bic": place.delta_bic,
        "tied": place.tied,
        "tied_sides": list(place.sides),
        "sizes": {
            "values": sizes.sizes.tolist(),
            "volume_shares": (sizes.by_volume.density / sizes.by_volume.density.sum()).tolist(),
            "held_lengths": [name.removeprefix(term.prefix) for name in held],
        },
        "upturn": upturn,
    }


def _of_the_particle(record: dict[str, Any], entry: Entry) -> dict[str, Any]:
    """With an upturn the model is a sum, and the record keeps the particle's own names."""
    terms = entry.answer.problem.terms
    others = {name for term in terms[1:] for name in (*term.roles, term.scale, terms[0].scale)}
    for key in {"parameters", "dispersity"} & set(record):
        own = ((name, value) for name, value in record[key].items() if name not in others)
        record[key] = {name.removeprefix(entry.term.prefix): value for name, value in own}
    return record
