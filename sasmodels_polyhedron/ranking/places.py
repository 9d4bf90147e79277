"""Ordering fits by the Bayesian information criterion, n ln χ² + k ln n, and finding the ties.

This form takes the size of the errors from the misfit, so only their ratios matter. A misfit that
is smooth in q is not new evidence at every point, so n counts the independent ones.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fitting.noise import correlation_length
from .entrants import Outcome

DECISIVE = 10.0  # a difference in the criterion: odds of about 150 to 1


def independent_points(closest: Outcome) -> float:
    """Those that the residuals show, and those that the fit has used up."""
    points = closest.data.q.size
    return min(points / correlation_length(closest.residuals) + closest.count, points)


def misfit(outcome: Outcome, points: float) -> float:
    """The criterion without the shape's own parameters. Freedom in the sizes is paid for."""
    squares = max(outcome.squares, np.finfo(float).tiny)
    return points * math.log(squares) + outcome.shared * math.log(points)


def criterion(outcome: Outcome, points: float) -> float:
    return misfit(outcome, points) + outcome.entrant.count * math.log(points)


def gain(new: Outcome, old: Outcome) -> float:
    """How far `new` is ahead of `old`, a fit with the same error bars."""
    points = independent_points(min(new, old, key=lambda outcome: outcome.squares))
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


def placed(outcomes: Sequence[Outcome], points: float) -> list[Place]:
    """A place for each model, best first."""
    ordered = sorted(outcomes, key=lambda outcome: criterion(outcome, points))
    places = []
    for name in dict.fromkeys(outcome.entrant.name for outcome in ordered):
        best, *rest = (outcome for outcome in ordered if outcome.entrant.name == name)
        behind = criterion(best, points) - criterion(ordered[0], points)
        # Having more proportions ranks a shape lower, but only the data can rule it out.
        tied = min(behind, misfit(best, points) - misfit(ordered[0], points)) < DECISIVE
        close = [o for o in (best, *rest) if misfit(o, points) - misfit(best, points) < DECISIVE]
        sides = tuple(o.entrant.sides for o in close if o.entrant.sides)
        places.append(Place(best, behind, tied, sides))
    return places
