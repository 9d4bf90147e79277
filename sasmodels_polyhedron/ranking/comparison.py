"""The order of the fits, and the leading group."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..fitting.yardstick import Yardstick
from .entries import Entry


def behind(entries: Sequence[Entry]) -> dict[Entry, float]:
    """How far each is behind the closest fit, closest first. Up to 1, it is tied with that."""
    yardstick = Yardstick([entry.answer for entry in entries])
    return _rising({entry: yardstick.behind(entry.answer) for entry in entries})


def criteria(entries: Sequence[Entry]) -> dict[Entry, float]:
    """Bayes' information criterion, n ln χ² + k ln n, of each. The leader comes first."""
    yardstick = Yardstick([entry.answer for entry in entries])
    n, least = yardstick.points, 1e-6 * yardstick.margin
    squares = {entry: entry.answer.squares_against(yardstick.best) + least for entry in entries}
    return _rising(
        {e: n * math.log(squares[e]) + e.count * math.log(max(n, math.e)) for e in entries}
    )


def _rising(scores: dict[Entry, float]) -> dict[Entry, float]:
    return dict(sorted(scores.items(), key=lambda item: item[1]))


@dataclass(frozen=True)
class Place:
    """A model, at its best number of sides."""

    entry: Entry
    chisq: float
    delta_bic: float  # behind the leader
    tied: bool  # with the leader, which is tied with itself
    sides: tuple[int, ...]  # those that are tied with its best, which comes first


def placed(entries: Sequence[Entry]) -> list[Place]:
    """A place for each model, best first."""
    bic, gaps = criteria(entries), behind(entries)
    groups = [[e for e in bic if e.name == name] for name in dict.fromkeys(e.name for e in bic)]
    chisq = [group[0].answer.chisq_against(next(iter(gaps)).answer) for group in groups]
    # The leading group reaches down to the last shape that is tied, and then takes in any that fits
    # as closely as one of its members. So no line of the table contradicts it.
    count = 1 + max([0, *(i for i, group in enumerate(groups) if gaps[group[0]] <= 1)])
    while closer := [i for i in range(count, len(groups)) if chisq[i] <= max(chisq[:count])]:
        count = closer[-1] + 1
    places = []
    for i, (first, *others) in enumerate(groups):
        own = behind([first, *others])
        sides = tuple(e.sides for e in (first, *others) if e.sides and (e is first or own[e] <= 1))
        places.append(Place(first, chisq[i], bic[first] - min(bic.values()), i < count, sides))
    return places
