"""Ordering fits by the Bayesian information criterion, n ln χ² + k ln n, and finding the ties.

This form takes the size of the errors from the misfit, so only their ratios matter. A misfit that
is smooth in q is not new evidence at every point, so n counts the independent ones.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..fitting.uncertainty import run_length
from .entrants import Outcome

DECISIVE = 10.0  # a difference in the criterion: odds of about 150 to 1
#: Where the best shape's misfit is systematic, that shape is wrong too, and another may be behind
#: only because it imitates the fault less well. So its systematic χ² must be this many times more.
CLOSE = 2.0
# The same where no shape fits, and between numbers of sides, which blunt edges blur.
_LOOSELY_CLOSE = 4.0
# Faults of a measurement, such as multiple scattering, blur a sphere's fringes as facets do. So
# facets are claimed only where the sphere's whole χ² is this many times the leader's.
_NOT_SPHERES = 1.5
# Noise is measured between points further apart on a dense curve, where neighbours share pixels.
_POINTS_PER_LAG = 300
_LEAST_CHISQ = 0.01  # added to each fit's: error bars are at most ten times too large


def is_close(outcome: Outcome, best: Outcome, factor: float = CLOSE) -> bool:
    """Whether the misfit beyond the noise is under `factor` times that of `best`."""
    noise = best.squares
    if run_length(best.residuals) > 1:
        residuals, lag = best.residuals, 1 + min(best.data.q.size // _POINTS_PER_LAG, 3)
        noise = min(float(np.sum((residuals[lag:] - residuals[:-lag]) ** 2)) / 2, noise)
    return outcome.squares - noise <= factor * (best.squares - noise)


def independent_points(outcome: Outcome) -> float:
    """Those that the residuals show, and those that the fit has used up."""
    points = outcome.data.q.size
    return min(points / run_length(outcome.residuals) + outcome.count, points)


def misfit(outcome: Outcome, points: float) -> float:
    """The criterion without the shape's own parameters. Freedom in the sizes is paid for."""
    squares = outcome.squares + _LEAST_CHISQ * outcome.data.q.size
    return points * math.log(squares) + outcome.shared * math.log(points)


def criterion(outcome: Outcome, points: float) -> float:
    return misfit(outcome, points) + outcome.entrant.count * math.log(points)


def closest(outcomes: Iterable[Outcome]) -> Outcome:
    return min(outcomes, key=lambda outcome: outcome.squares)


def best_first(outcomes: Iterable[Outcome]) -> list[Outcome]:
    outcomes = list(outcomes)
    points = independent_points(closest(outcomes))
    return sorted(outcomes, key=lambda outcome: criterion(outcome, points))


def gain(new: Outcome, old: Outcome) -> float:
    """How far `new` is ahead of `old`, a fit with the same error bars."""
    points = independent_points(closest([new, old]))
    return criterion(old, points) - criterion(new, points)


@dataclass(frozen=True)
class Place:
    """A model, at its best number of sides."""

    outcome: Outcome
    delta_bic: float  # behind the leader
    tied: bool  # with the leader, which is tied with itself
    sides: tuple[int, ...]  # those that are tied with its best, which comes first

    @property
    def name(self) -> str:
        return self.outcome.entrant.name


def placed(
    ordered: Sequence[Outcome], points: float, fits: bool, rivals: Sequence[Outcome]
) -> list[Place]:
    """A place for each model, from outcomes that are best first.

    `rivals` are ahead of the leader if their sizes are free. That saves only the sphere: facets
    are not claimed for what spheres explain better.
    """
    leader = ordered[0]

    def is_tied(outcome: Outcome, best: Outcome, factor: float) -> bool:
        # Having more proportions ranks a shape lower, but only the data can rule it out.
        gaps = (score(outcome, points) - score(best, points) for score in (criterion, misfit))
        return min(gaps) < DECISIVE or is_close(outcome, best, factor)

    places = []
    for name in dict.fromkeys(outcome.entrant.name for outcome in ordered):
        own = [outcome for outcome in ordered if outcome.entrant.name == name]
        behind = criterion(own[0], points) - criterion(leader, points)
        saved = name == "sphere" and (
            own[0].squares < _NOT_SPHERES * leader.squares
            or any(rival.entrant.name == name for rival in rivals)
        )
        tied = saved or is_tied(own[0], leader, CLOSE if fits else _LOOSELY_CLOSE)
        smooth = run_length(own[0].residuals) > 1
        alike = [o for o in own if is_tied(o, own[0], _LOOSELY_CLOSE) or (smooth and o.chisq < 1)]
        sides = tuple(o.entrant.sides for o in alike if o.entrant.sides)
        places.append(Place(own[0], behind, tied, sides))
    return places
