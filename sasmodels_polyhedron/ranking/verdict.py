"""What a ranking means, in sentences, and the command to run next."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..fitting.parameters import Choices, plan_fit
from ..fitting.search.scaling import Particle
from .entrants import ROUND, Outcome
from .estimates import reported_values
from .places import Place
from .remedies import CONTRASTS, TOLERATED, Remedy
from .result import Ranking

_END = 0.15  # the share of the range in ln q that counts as its low or its high end
_NAMED = 3  # of a longer list of shapes
_UNDERSTATED = 2.0  # a reduced chi-square
_MEANINGS = {
    "shell": "a shell or a core",
    "structure factor": "a structure factor: the particles are too close to be independent",
}


def verdict(ranking: Ranking) -> list[str]:
    judgement = _shapes(ranking) if ranking.fits else _no_shape(ranking)
    return [" ".join(judgement), *_conditions(ranking)]


def _shapes(ranking: Ranking) -> Iterator[str]:
    leader, *others = leaders = ranking.leaders
    if not others:
        yield f"Of the shapes tried, {leader.name} fits clearly best."
    else:
        yield f"The data cannot tell {leader.name} apart from {_listed([p.name for p in others])}."
        if all(p.outcome.entrant.count > leader.outcome.entrant.count for p in others):
            yield f"Of these, {leader.name} needs the fewest parameters."
    rivals = [outcome.entrant.name for outcome in ranking.rivals]
    rivals = [name for name in dict.fromkeys(rivals) if name != leader.name]
    if smooth := [
        p.name for p in leaders if p.name in ROUND and (p is leader or p.name not in rivals)
    ]:
        reason = f": the round {smooth[0]} is not ruled out" * (smooth[0] != leader.name)
        yield f"There is no evidence of facets{reason}."
    elif not _is_resolved(ranking):
        yield (
            "That is no evidence of facets: the curve ends before it resolves the thickness of "
            "this solid, and a polymer chain or a rough flake scatters much the same."
        )
    if rivals:
        named = sorted(rivals, key=lambda name: name != "sphere")[:_NAMED]
        yield (
            f"This rests on the sizes having one smooth peak: with sizes of any form, "
            f"{_listed(named)} would do better. A micrograph decides that."
        )
    for place in leaders[:_NAMED]:
        if place.sides[1:]:
            sides = _listed([str(n) for n in sorted(place.sides)])
            yield f"For {place.name}, {sides} sides are tied."


def _is_resolved(ranking: Ranking) -> bool:
    """Whether q reaches pi over the leader's thickness, below which no surface shows."""
    leader = ranking.places[0].outcome
    particle = Particle(leader.entrant.model, leader.entrant.plan, ranking.final.grain, False)
    return bool(particle.extent(leader.trial.values).thinnest * leader.data.q.max() > np.pi)


def _no_shape(ranking: Ranking) -> Iterator[str]:
    leader = ranking.places[0]
    yield (
        f"No shape here fits this curve, so the order says little about the sample. The best, "
        f"{leader.name}, misses it systematically by {_rms(leader.outcome):.0%}."
    )
    helpful = [remedy for remedy in ranking.remedies if remedy.helps]
    for remedy in helpful:
        also = "The residuals point to" if remedy is helpful[0] else "Less well, they allow"
        yield (
            f"{also} {_MEANINGS[remedy.kind]}. {remedy.outcome.entrant.name} brings chi-square "
            f"from {remedy.leader.chisq:.3g} to {remedy.outcome.chisq:.3g}."
        )
    if not helpful:
        yield "Neither a shell nor a structure factor mends that."
        yield _hint(ranking)
    if ranking.leaders[1:]:
        yield "Only shapes that miss twice as far are ruled out."


def _hint(ranking: Ranking) -> str:
    """From where in q the leader misses most."""
    outcome = ranking.places[0].outcome
    position = np.log(outcome.data.q / outcome.data.q[0])
    residuals, position = outcome.residuals, position / position[-1]
    low, high = residuals[position <= _END], residuals[position >= 1 - _END]
    blank = "" if ranking.final.contest.blank else "a missing blank (--blank FILE), or "
    if max(np.mean(low**2), np.mean(high**2)) < np.mean(residuals**2):
        return (
            "The misfit is in the middle of the curve: a mixture of shapes, a core of another "
            "shape (fit --core SOLID), ordered particles or unstated smearing can cause that."
        )
    if np.mean(high**2) > np.mean(low**2):
        return f"The misfit is at high q: {blank}structure inside the particles; try --qmax."
    if low.mean() > 0:
        return f"There is too much intensity at low q: {blank}aggregates; try --qmin."
    return "There is too little intensity at low q: repulsion, or the beam stop; try --qmin."


def _conditions(ranking: Ranking) -> Iterator[str]:
    final, leader = ranking.final, ranking.places[0].outcome
    data = final.data
    if power := final.contest.power:
        cause = "aggregates" if final.contest.blank else "aggregates or a missing blank"
        advice = (
            "" if final.contest.blank else " If you measured the solvent, give it with --blank."
        )
        yield f"An upturn at low q suggests {cause}, so every fit adds q^-{power:g}.{advice}"
    if leader.free:
        peaks = [f"{size:.4g}" for size in leader.populations]
        found = f" {leader.entrant.name} has peaks at {_listed(peaks)} A." if peaks[1:] else ""
        yield f"One smooth peak of sizes is not enough, so every shape has free sizes.{found}"
    space = leader.entrant.space(final.grain)
    curve, size = space.curve(leader.trial.values)
    if ranking.fits and curve.diameter * size > np.pi / data.q.min():
        yield (
            "The curve starts past the particles' Guinier region, so their longest length is "
            "poorly known, and shapes can pass for each other."
        )
    if data.error_floor:
        yield (
            f"All fits use error bars of at least {100 * data.error_floor:g}% of the intensity, "
            f"as `fit --error-floor {data.error_floor:g}` does."
        )
    if ranking.fits and ranking.independent_points < data.q.size:
        yield (
            f"The remaining misfit is systematic, so the {data.q.size} points count as "
            f"{ranking.independent_points:.0f} independent ones."
        )
    elif ranking.fits and leader.chisq > _UNDERSTATED and not data.errors_assumed:
        yield (
            f"Even the best fit misses by {leader.chisq**0.5:.3g} times the error bars, so they "
            "are too small. The ranking takes the misfit as the true noise."
        )


def _rms(outcome: Outcome) -> float:
    """The relative misfit, over the points that are measured to within what is tolerated."""
    data = outcome.data
    weights = (data.intensity / np.maximum(data.error, TOLERATED * abs(data.intensity))) ** 2
    misses = (data.intensity - outcome.intensity) / np.hypot(data.intensity, data.error)
    return float(np.sqrt(np.average(misses**2, weights=weights)))


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def next_command(ranking: Ranking) -> str:
    """A fit of the best remedy where one helps, and else of the simplest shape that will do."""
    helpful: Remedy | None = next((r for r in ranking.remedies if r.helps), None)
    outcome = helpful.outcome if helpful else _simplest(ranking).outcome
    entrant, power = outcome.entrant, ranking.final.contest.power
    values = reported_values(outcome, ranking.final.grain.step)
    prefix = "A_" if power else ""
    words = ["sasmodels-polyhedron fit", ranking.command, "--model"]
    words.append(f"{entrant.name}+power_law --set B_power={power:g}" if power else entrant.name)
    if entrant.sides:
        words.append(f"--set {prefix}n_sides={entrant.sides}")
    usual = plan_fit(entrant.model.info, outcome.data, Choices()).free
    words += [f"--free {prefix}{name}" for name in entrant.plan.free if name not in usual]
    if helpful and helpful.kind == "shell":
        starts = CONTRASTS | {"sld_shell": values["sld_shell"]}
        words += [f"--set {prefix}{name}={value:.3g}" for name, value in starts.items()]
    # `fit` otherwise disperses only the size, which was best where the other lengths are held.
    if not (helpful or outcome.trial.held):
        words.append("--sizes free")
    return " ".join(words)


def _simplest(ranking: Ranking) -> Place:
    """The sphere if it is tied without needing irregular sizes, and else the leader."""
    irregular = any(rival.entrant.name == "sphere" for rival in ranking.rivals)
    spheres = (place for place in ranking.leaders if place.name == "sphere" and not irregular)
    return next(spheres, ranking.places[0])
