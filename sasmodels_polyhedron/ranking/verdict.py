"""What a ranking means, in sentences, and the command to run next."""

import os
import shlex
import subprocess
from collections.abc import Iterator

import numpy as np

from ..fitting.noise import POOR_CHISQ, TOLERATED
from ..fitting.output.report import describe_rival
from ..parsing.text import listed
from .entries import ROUND, Entry
from .ranking import Ranking


def verdict(ranking: Ranking) -> list[str]:
    judgement = _shapes(ranking) if ranking.fits else _no_shape(ranking)
    leader = ranking.leader
    rivals = [describe_rival(rival, leader.answer) for rival in leader.rivals if ranking.fits]
    others = [f"{leader.name} fits about as well with {rival}." for rival in rivals]
    peaks = [" ".join(_peaks(ranking))] if ranking.order.peaks else []
    conditions = [] if ranking.is_assembled else _conditions(ranking)
    return [" ".join(judgement), *others, *peaks, *conditions]


def next_command(ranking: Ranking) -> str:
    """The fit of the leader, or where no shape fits, of the likeliest lattice or remedy."""
    entry = ranking.remedies[0].entry if ranking.remedies else ranking.leader
    options = ranking.order.fit_options() if ranking.is_assembled else entry.options()
    words = ["sasmodels-polyhedron", "fit", *ranking.command, *options]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _shapes(ranking: Ranking) -> Iterator[str]:
    leader, *others = leaders = ranking.leaders
    if not others:
        yield f"Of the shapes tried, {leader.name} fits clearly best."
    else:
        yield f"The data cannot tell {leader.name} apart from {listed([e.name for e in others])}."
        if all(entry.count > leader.count for entry in others):
            yield f"Of these, {leader.name} needs the fewest parameters."
    if smooth := [entry.name for entry in leaders if entry.name in ROUND]:
        reason = f": the round {smooth[0]} is not ruled out" * (smooth[0] != leader.name)
        yield f"There is no evidence of facets{reason}."
    elif _measures(leader)[0] * leader.answer.problem.views[0].qmax < np.pi:
        yield (
            "That is no evidence of facets: the curve ends before it resolves the thickness of "
            "this solid, and a polymer chain or a rough flake scatters much the same."
        )
    if ranking.spheres_imitate:
        yield (
            "This rests on the sizes having one smooth peak: spheres with an irregular spread of "
            "sizes could imitate the curve. A micrograph decides that."
        )
    for place in ranking.places[: min(len(leaders), 3)]:
        if place.sides[1:]:
            sides = listed([str(n) for n in sorted(place.sides)])
            yield f"For {place.entry.name}, {sides} sides are tied."


def _measures(entry: Entry) -> tuple[float, float]:
    """The particle's thickness and its equal-volume diameter."""
    state = entry.answer.state
    extent, size = entry.answer.problem.scaled[0].extent(state), state[entry.term.size]
    return (extent.thinnest * size, extent.diameter * size) if extent else (0.0, 0.0)


def _no_shape(ranking: Ranking) -> Iterator[str]:
    yield (
        f"No shape here fits this curve, so the order says little about the sample. The best, "
        f"{ranking.leader.name}, misses it systematically by {_misfit(ranking.leader):.0%}."
    )
    for remedy in ranking.remedies:
        also = "The residuals point to" if remedy is ranking.remedies[0] else "They also allow"
        yield (
            f"{also} {remedy.cause.value}. {remedy.entry.name} misses by "
            f"{_misfit(remedy.entry):.1%}."
        )
    if not (ranking.remedies or ranking.is_assembled):
        yield "Neither a shell nor a structure factor mends that."
        yield _hint(ranking.leader)


def _peaks(ranking: Ranking) -> Iterator[str]:
    yield ranking.order.sentences()
    if ranking.is_assembled:
        yield (
            "So the particles are assembled, and the sizes in the table do not describe them. If "
            "something else in the sample makes the peaks, leave them out with --qmin or --qmax."
        )
    else:
        yield "The shapes above describe free particles, and leave that out."


def _hint(leader: Entry) -> str:
    """From where in q the leader misses most: the first or last sixth of ln q, or between."""
    (curve,) = leader.answer.curves
    position = np.log(curve.data.q / curve.data.q[0])
    residuals, position = curve.residuals, position / position[-1]
    low, high = residuals[position <= 1 / 6], residuals[position >= 5 / 6]
    blank = "a missing blank (--blank FILE), or " * (curve.blank is None)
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
    leader, answer = ranking.leader, ranking.leader.answer
    (curve,) = answer.curves
    data, has_blank = curve.data, curve.blank is not None
    if answer.problem.terms[1:]:
        cause = "aggregates" + " or a missing blank" * (not has_blank)
        advice = " If you measured the solvent, give it with --blank." * (not has_blank)
        yield (
            f"An upturn at low q suggests {cause}, so every fit adds a power law; the leader's is "
            f"q^-{answer.state['B_power']:.2g}.{advice}"
        )
    if answer.problem.choices.sizes == "free" and answer.sizes:
        peaks = [f"{peak.mode:.4g}" for peak in answer.sizes.peaks]
        found = f" {leader.name} has peaks at {listed(peaks)} A." if peaks[1:] else ""
        yield f"One smooth peak of sizes is not enough, so every shape has free sizes.{found}"
    elif coat := answer.coat:
        yield (
            f"Every shape has a faint coat, for ligands and soft edges. That of {leader.name} is "
            f"{coat['thickness']:.0f} A thick, at {coat['contrast']:+z.1%} of its contrast."
        )
    if ranking.fits and _measures(leader)[1] > np.pi / data.q.min():
        yield (
            "The curve starts past the particles' Guinier region, so their longest length is "
            "poorly known, and shapes can pass for each other."
        )
    if data.error_floor:
        yield f"All fits use error bars of at least {100 * data.error_floor:g}% of the intensity."
    if ranking.fits and curve.run_length > 1:
        yield f"The misfit is systematic, so that {curve.run_length:.0f} points count as one."
    elif ranking.fits and answer.chisq > POOR_CHISQ:
        yield (
            f"Even the best fit misses by {answer.chisq**0.5:.3g} times the error bars, so they "
            "are too small. The ranking takes the misfit as the true noise."
        )


def _misfit(entry: Entry) -> float:
    """Relative to the intensity, over the points that are measured to within what is tolerated."""
    data, model = entry.answer.problem.views[0].unfloored, entry.answer.curves[0].intensity
    weights = (data.intensity / np.maximum(data.error, TOLERATED * abs(data.intensity))) ** 2
    misses = (data.intensity - model) / np.hypot(data.intensity, data.error)
    return float(np.sqrt(np.average(misses**2, weights=weights)))
