"""The best volume fractions, backgrounds and blanks, for given proportions and smoothness."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...measurements.measurement import Array
from ..noise import correlation_length
from ..parameters import Values
from ..search.scaling import Extra
from .columns import SizeColumns
from .distribution import SizeDistribution, summarise
from .inversion import Inversion, System

MOST_ROUNDS = 15  # of choosing the smoothness, or the data sets' relative scales
_LEAST_VARIANCE = 1e-2  # error bars are trusted to be at most ten times too large
# However smooth the misfit, each parameter keeps this many independent points. Otherwise a poor
# shape's distribution is smoothed, fits worse, and is smoothed again until it vanishes.
_POINTS_EACH = 4.0
_DRAWS = 80
_VISIBLE_SHARE = 0.05  # a size is visible if this share of the volume, put there, would show


class NoParticles(ValueError):
    """The model adds nothing to the fit, so it has no distribution."""


Extras = Sequence[Sequence[Extra]]  # for each data set


@dataclass(frozen=True)
class SizeSolution:
    """The best distribution for given values. Lists have an item for each data set."""

    values: list[Values]
    fractions: Array  # of volume at each size, on the scale of the first data set
    intensities: list[Array]
    levels: list[dict[str, float]]  # scale, background, and each extra's amplitude
    residuals: Array  # those of all data sets, and then the penalty's terms
    penalty: Array
    variance: float  # of a residual, times the number of neighbours that count as one
    problem: "LinearProblem" = field(repr=False)
    _inversion: Inversion = field(repr=False)

    @property
    def sizes(self) -> Array:
        return self.problem.sizes

    @property
    def effective_parameters(self) -> float:
        """Of the distribution. They include its total, which is the first data set's scale."""
        return self._inversion.effective_parameters()

    @property
    def level_errors(self) -> list[dict[str, float]]:
        """The standard errors of those `levels` that are fitted, at fixed proportions."""
        draws = self._inversion.draws(_DRAWS, math.sqrt(self.variance))
        drawn = [self.problem.levels(draw) for draw in draws]
        return [
            {name: float(np.std([levels[i][name] for levels in drawn])) for name in own}
            for i, own in enumerate(self.levels)
        ]

    def distribution(self, slopes: Extras | None = None) -> SizeDistribution:
        """With its band. That includes the proportions' uncertainty, given `FreeSizes.slopes`."""
        problem = self.problem
        inversion = Inversion(problem.system(slopes), self.penalty, self.fractions)
        draws = inversion.draws(_DRAWS, math.sqrt(self.variance))[:, -self.fractions.size :]
        visible = problem.visible(self.fractions.sum(), self.variance)
        name = str(problem.sets[0].plan.size)
        return summarise(
            name, problem.sizes, self.fractions, draws, visible, self.effective_parameters
        )


class LinearProblem:
    """The linear problem at given values.

    Data set i is ratios[i] * tables[i] @ fractions, plus its terms. That is linear but for the
    ratios, which are corrected by a further term each, until they settle.
    """

    def __init__(
        self,
        sets: list[SizeColumns],
        sizes: Array,
        window: tuple[float, float],
        values: list[Values],
        tables: list[Array],
        terms: list[list[Extra]],
        ratios: Array,
        fractions: Array,
    ) -> None:
        self.sets, self.sizes, self._window, self._values = sets, sizes, window, values
        self._tables, self._terms, self._ratios, self._fractions = tables, terms, ratios, fractions
        self._grams = [t.T @ (one.gram @ t) for one, t in zip(sets, tables, strict=True)]

    def particles(self, fractions: Array) -> list[Array]:
        """What the particles add to each data set."""
        parts = zip(self.sets, self._tables, self._ratios, strict=True)
        return [ratio * (one.lattice.matrix @ (table @ fractions)) for one, table, ratio in parts]

    def levelled(self, fractions: Array) -> Array:
        """`fractions` on the scale at which they scatter about as much as the first data set."""
        data, curve = self.sets[0].data, self.particles(fractions)[0]
        if not curve.any():
            raise NoParticles("the model gives no intensity at the starting values")
        return fractions * np.hypot(data.intensity, data.error).sum() / curve.sum()

    def system(self, shared: Extras | None = None) -> System:
        """The amplitudes are each data set's terms, the ratios' corrections, and `shared`."""
        own = [(i, term) for i, terms in enumerate(self._terms) for term in terms]
        # A ratio may halve or double in one round.
        curves = self.particles(self._fractions)
        own += [(i, Extra("", curve, -0.5, 1.0)) for i, curve in enumerate(curves) if i]
        every = [term for _, term in own] + list(shared[0] if shared else ())
        count = len(every)
        gram = np.zeros((count + self.sizes.size,) * 2)
        target = np.zeros(len(gram))
        for i, one in enumerate(self.sets):
            data, ratio = one.data, self._ratios[i]
            columns = [term.curve if owner == i else 0 * data.q for owner, term in own]
            columns += [term.curve for term in (shared[i] if shared else ())]
            weighted = np.column_stack([*columns, data.intensity]) / data.error[:, None]
            spread = one.lattice.matrix.T @ (weighted / data.error[:, None])
            crossed = np.vstack([weighted[:, :-1].T @ weighted, ratio * self._tables[i].T @ spread])
            gram[:, :count] += crossed[:, :-1]
            gram[count:, count:] += ratio**2 * self._grams[i]
            target += crossed[:, -1]
        gram[:count, count:] = gram[count:, :count].T
        low, high = np.array([(term.low, term.high) for term in every]).T
        return System(gram, target, low, high)

    def solve(self, penalty: Array, variance: float) -> SizeSolution:
        first = sum(map(len, self._terms))
        for rounds_left in reversed(range(MOST_ROUNDS)):
            inversion = Inversion(self.system(), penalty, self._fractions)
            # The penalty would shrink the fractions and raise the ratios, were the first not held.
            corrections = np.concatenate([[0], inversion.amplitudes[first:]])
            self._fractions = inversion.fractions
            if abs(corrections).max() < 1e-6 or not rounds_left:
                break
            self._ratios = self._ratios * (1 + corrections)
        fractions, levels = inversion.fractions, self.levels(inversion.solution)
        intensities = [
            (1 + correction) * particles + sum(own[term.name] * term.curve for term in terms)
            for correction, particles, terms, own in zip(
                corrections, self.particles(fractions), self._terms, levels, strict=True
            )
        ]
        misses = [
            (one.data.intensity - intensity) / one.data.error
            for one, intensity in zip(self.sets, intensities, strict=True)
        ]
        residuals = np.concatenate([*misses, penalty @ fractions])
        return SizeSolution(
            self._values, fractions, intensities, levels, residuals, penalty, variance, self,
            inversion,
        )  # fmt: skip

    def levels(self, solution: Array) -> list[dict[str, float]]:
        amplitudes = iter(solution.tolist())
        levels = [{term.name: next(amplitudes) for term in terms} for terms in self._terms]
        total = solution[-self.sizes.size :].sum()
        for i, (own, ratio) in enumerate(zip(levels, self._ratios, strict=True)):
            own["scale"] = float(total * ratio * (1 + next(amplitudes) if i else 1))
        return levels

    def variance(self, solution: SizeSolution, parameters: float) -> float:
        """A smooth misfit is not new evidence at every point, and must not be met with peaks."""
        misses = solution.residuals[: -self.sizes.size]
        freedom = max(misses.size - parameters - sum(map(len, self._terms)), 1.0)
        length = min(correlation_length(misses), max(freedom / parameters / _POINTS_EACH, 1.0))
        return max(float(misses @ misses) / freedom * length, _LEAST_VARIANCE)

    def visible(self, total: float, variance: float) -> tuple[float, float]:
        """The sizes within the window of q that change the curve as no background or blank can."""
        system = self.system()
        count = sum(map(len, self._terms))
        free = np.flatnonzero(system.low[:count] < system.high[:count])
        unit = np.sqrt(np.diag(system.gram)[free]) + np.finfo(float).tiny
        crossed = system.gram[free, -self.sizes.size :] / unit[:, None]
        inverse = np.linalg.pinv(system.gram[np.ix_(free, free)] / unit / unit[:, None])
        signal = np.diag(system.gram)[-self.sizes.size :] - np.sum(crossed * (inverse @ crossed), 0)
        shows = signal * (_VISIBLE_SHARE * total) ** 2 > 4 * variance  # two standard errors
        seen = self.sizes[shows & (self.sizes >= self._window[0]) & (self.sizes <= self._window[1])]
        return (float(seen[0]), float(seen[-1])) if seen.size else self._window
