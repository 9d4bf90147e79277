"""Ordering fits by the Bayesian information criterion, n ln χ² + k ln n, and finding the ties.

This form takes the size of the errors from the misfit, so only their ratios matter. A misfit that
is smooth in q is not new evidence at every point, so n counts the independent ones.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..fitting.uncertainty import run_length
from .entrants import Outcome

DECISIVE = 10.0  # a difference in the criterion: odds of about 150 to 1
#: Where the best shape's misfit is systematic, that shape is wrong too, and another may be behind
#: only because it imitates the fault less well. So χ² must also be this many times the leader's.
CLOSE = 2.0
_CLOSE_IF_NONE_FITS = 4.0


def independent_points(closest: Outcome) -> float:
    """Those that the residuals show, and those that the fit has used up."""
    points = closest.data.q.size
    return min(points / run_length(closest.residuals) + closest.count, points)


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


def placed(
    ordered: Sequence[Outcome], points: float, fits: bool, rivals: Sequence[Outcome]
) -> list[Place]:
    """A place for each model, from outcomes that are best first.

    `rivals` are ahead of the leader if their sizes are free. That saves only the sphere: facets
    are not claimed for what spheres explain better.
    """
    leader = ordered[0]
    close = _CLOSE_IF_NONE_FITS if not fits else CLOSE if points < leader.data.q.size else 1.0

    def is_tied(outcome: Outcome, best: Outcome) -> bool:
        # Having more proportions ranks a shape lower, but only the data can rule it out.
        gaps = (score(outcome, points) - score(best, points) for score in (criterion, misfit))
        return min(gaps) < DECISIVE or outcome.squares < close * best.squares

    places = []
    for name in dict.fromkeys(outcome.entrant.name for outcome in ordered):
        own = [outcome for outcome in ordered if outcome.entrant.name == name]
        behind = criterion(own[0], points) - criterion(leader, points)
        saved = name == "sphere" and any(rival.entrant.name == name for rival in rivals)
        sides = tuple(o.entrant.sides for o in own if o.entrant.sides and is_tied(o, own[0]))
        places.append(Place(own[0], behind, saved or is_tied(own[0], leader), sides))
    return places
