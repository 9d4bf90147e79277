"""What the data can tell apart: one test for a tie, and the order of the fits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .entries import Entry

_DECISIVE = 10.0  # a gap in chi-square, for independent points: odds of about 150 to 1
# Beyond what a faint coat takes up, a trace of the blank changes a curve by about this fraction, and
# blunt edges fill in this share of its minima. benchmarks/believable.py measures the outcome.
_FAINT, _FILLED = 0.0035, 0.05


class Yardstick:
    """Judges fits by the error bars and the residuals of the closest of them.

    Only ratios of chi-square count, so the size of the error bars does not matter.
    """

    def __init__(self, entries: Iterable[Entry]) -> None:
        answers = [entry.answer for entry in entries]
        strictest = min(answers, key=lambda answer: answer.problem.floors[0])
        best = min(answers, key=lambda answer: answer.chisq_against(strictest))
        (curve,) = best.curves
        self.data = data = curve.data
        # Three things may put the true shape behind. One is chance, where a misfit that is smooth
        # in q is not new evidence at every point.
        independent = min(data.q.size / curve.run_length + best.count, data.q.size)
        chance = math.expm1(_DECISIVE / independent) * best.squares
        # If even the best fit misses systematically, its shape is wrong too, and another may be
        # behind only because it imitates the fault less well.
        noise = float(np.sum(np.diff(curve.residuals) ** 2)) / 2
        systematic = max(best.squares - noise, 0.0) * (curve.run_length > 1)
        position = np.log(data.q)
        even = np.arange(position[0], position[-1] + 0.02, 0.02)
        level = np.hypot(curve.intensity, data.error)
        around = gaussian_filter1d(np.interp(even, position, np.log(level)), 5, mode="nearest")
        depth = np.maximum(np.exp(np.interp(position, even, around)) - level, 0)
        faint = float(np.sum((np.hypot(_FAINT * level, _FILLED * depth) / data.error) ** 2))
        self.parts = best.squares, chance, systematic, faint
        self.least, self.margin = best.squares, chance + 2 * systematic + faint
        #: So many independent points would be as uncertain by chance alone.
        self.points = _DECISIVE / math.log1p((chance + faint) / (self.least + 1e-6 * faint))

    def squares(self, entry: Entry) -> float:
        misses = self.data.intensity - entry.answer.curves[0].intensity
        return float(np.sum((misses / self.data.error) ** 2))

    def behind(self, entry: Entry) -> float:
        """In margins. Up to 1, the entry is tied with the closest fit."""
        return (self.squares(entry) - self.least) / self.margin

    def criterion(self, entry: Entry) -> float:
        """Bayes' information criterion, n ln χ² + k ln n."""
        squares = self.squares(entry) + 1e-6 * self.margin
        return self.points * math.log(squares) + entry.count * math.log(max(self.points, math.e))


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
    yardstick = Yardstick(entries)
    ordered = sorted(entries, key=yardstick.criterion)
    names = dict.fromkeys(entry.name for entry in ordered)
    groups = [[entry for entry in ordered if entry.name == name] for name in names]
    best = [group[0] for group in groups]
    chisq = [yardstick.squares(e) / (e.answer.freedom * yardstick.data.q.size) for e in best]
    # The leading group reaches down to the last shape that is tied, and then takes in any that fits
    # as closely as one of its members. So no line of the table contradicts it.
    count = 1 + max([0, *(i for i, entry in enumerate(best) if yardstick.behind(entry) <= 1)])
    while closer := [i for i in range(count, len(best)) if chisq[i] <= max(chisq[:count])]:
        count = closer[-1] + 1
    places = []
    for i, group in enumerate(groups):
        own = Yardstick(group)
        sides = [e.sides for e in group if e.sides and (e is group[0] or own.behind(e) <= 1)]
        gap = yardstick.criterion(group[0]) - yardstick.criterion(ordered[0])
        places.append(Place(group[0], chisq[i], gap, i < count, tuple(sides)))
    return places
