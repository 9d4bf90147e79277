"""What the data can tell apart: the one test for a tie, between shapes or between minima."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .answer import Answer, FittedCurve

DECISIVE = 10.0  # a gap in chi-square, for independent points: odds of about 150 to 1
# Beyond what a faint coat takes up, a trace of the blank changes a curve by about this fraction,
# and blunt edges fill in this share of its minima. benchmarks/believable.py measures the outcome.
_FAINT, _FILLED = 0.0035, 0.05


class Yardstick:
    """Judges fits by the error bars and the residuals of the closest of them.

    Only ratios of chi-square count, so the size of the error bars does not matter.
    """

    def __init__(self, answers: Sequence[Answer]) -> None:
        strictest = min(answers, key=lambda answer: answer.problem.floors)
        self.best = best = min(answers, key=lambda answer: answer.squares_against(strictest))
        # The true shape can fit worse than the best for three reasons: chance, faint features of
        # the sample, and a systematic fault. For chance, points with a smooth misfit count as few.
        independent = sum(curve.data.q.size / curve.run_length for curve in best.curves)
        independent = min(independent + best.count, best.problem.points)
        chance = best.squares * math.expm1(DECISIVE / independent)
        if all(curve.data.errors_assumed for curve in best.curves):
            chance = max(chance, DECISIVE)  # or a noise-free curve would rule out all else
        faint = sum(map(_faint_features, best.curves)) * best.has_faint_features
        self.margin = chance + faint + 2 * sum(map(_systematic, best.curves)) + 1e-12
        #: So many independent points would be as uncertain by chance alone.
        self.points = DECISIVE / math.log1p((chance + faint) / (best.squares + 1e-6 * self.margin))

    def behind(self, answer: Answer) -> float:
        """By how many times the margin its chi-square exceeds the lowest. Up to 1, it is tied."""
        return (answer.squares_against(self.best) - self.best.squares) / self.margin


def _systematic(curve: FittedCurve) -> float:
    """The part of the sum of squares that is smooth in q. If the best fit has such a fault, it may
    lead only because it imitates some unmodelled feature better than the true shape does."""
    noise = np.sum(np.diff(curve.residuals) ** 2) / 2
    return float(max(np.sum(curve.residuals**2) - noise, 0.0)) * (curve.run_length > 1)


def _faint_features(curve: FittedCurve) -> float:
    position, level = np.log(curve.data.q), np.hypot(curve.intensity, curve.data.error)
    even = np.arange(position[0], position[-1] + 0.02, 0.02)
    around = gaussian_filter1d(np.interp(even, position, np.log(level)), 5, mode="nearest")
    depth = np.maximum(np.exp(np.interp(position, even, around)) - level, 0)
    return float(np.sum((np.hypot(_FAINT * level, _FILLED * depth) / curve.data.error) ** 2))
