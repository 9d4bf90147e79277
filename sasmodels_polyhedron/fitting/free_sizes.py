"""A problem whose size distribution is free.

For given proportions the intensity is linear in the volume fraction of each size, as it is in the
levels, so all are found at once. A penalty on second differences keeps the distribution smooth.
The sizes are equal-volume diameters, so that they stay in place while the proportions change.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from sasmodels.kernel import KernelModel
from scipy.ndimage import gaussian_filter1d

from ..measurements.measurement import Array
from .choices import Choices
from .descent import Variable
from .distribution import quantile
from .forward.scaled import COARSEST_STEP
from .linear import bounded_solution, normalised
from .noise import run_length
from .problem import FINE, Problem, Solved
from .sample import Sample
from .terms import Values

_MOST_SIZES = 250  # the time grows as the cube of their number
# The penalty is lighter under a peak than far from one, down to this share. So a sharp peak is
# followed without ripples growing in the empty ranges.
_EMPTY = 1e-3
_SETTLED = 0.05  # the change in the penalty's weight at which its search ends


@dataclass(frozen=True)
class System:
    """Normal equations. Each data set's levels come first, and then the volume fractions."""

    gram: Array
    target: Array
    low: Array
    high: Array
    names: list[list[str]]  # of the levels of each data set
    ratios: list[float]  # of each data set's scale to the first's
    #: For each data set: its levels' curves, its grid's matrix, and the sizes' curves on that.
    parts: list[tuple[Array, Any, Array]]


@dataclass(frozen=True)
class Inversion(Solved):
    system: System
    solution: Array


class FreeProblem(Problem):
    """The size parameter is not fitted here. Only the other lengths' ratios to it matter."""

    def __init__(self, model: KernelModel, samples: Sequence[Sample], choices: Choices) -> None:
        super().__init__(model, samples, choices)
        self._scales = self.parameters.labels(["scale"])
        if not set(self._scales) <= self.parameters.linear:
            raise ValueError("free sizes decide scale themselves, so no tie can name it")
        if self.terms[0].size not in self.parameters.free:
            raise ValueError(f"with free sizes, {self.terms[0].size} must be shared by all files")
        self.diameters = self.fractions = self.penalty = self._penalty_gram = np.zeros(0)
        # The latest solution is the solver's first guess at the next, which only saves time.
        self._spacing, self._latest = COARSEST_STEP, self.fractions
        self._weight = 0.0  # of the penalty
        self.variance = 1.0  # of a residual, times the number of neighbours that count as one

    @cached_property
    def variables(self) -> list[Variable]:
        variables = super().variables
        if self.stage.one_peak:
            return variables
        decided = self.terms[0].size, self.terms[0].width
        ratios = [self.parameters.free[name] for name in self._scales[1:]]
        return [v for v in variables if v.name not in decided] + ratios

    @property
    def explicit(self) -> list[Variable]:
        return self.variables

    def sizes(self, values: Values) -> Array:
        """The values of the size parameter at `diameters`."""
        extent = self.scaled[0].extent(self.parameters.split(values)[0])
        return self.diameters / (extent.diameter if extent else 1.0)

    def count(self, values: Values) -> float:
        """The number of fitted parameters, with an effective number for the distribution."""
        others = super().count(values) - len(self._scales)
        return others + self.effective_parameters(self.inverted(values))

    def solved(self, values: Values, linear: Collection[str] | None = None) -> Solved:
        return super().solved(values, linear) if self.stage.one_peak else self.inverted(values)

    def inverted(self, values: Values, system: System | None = None) -> Inversion:
        """The best distribution and levels. `system` is that of `values`, if it is known."""
        system = system or self._system(values)
        count = system.low.size - self.diameters.size
        guess = np.concatenate([np.full(count, math.inf), self._latest])
        x = bounded_solution(self.penalised(system), system.target, system.low, system.high, guess)
        self._latest = fractions = x[count:]
        models = [x[:count] @ own + bins @ (table @ fractions) for own, bins, table in system.parts]
        misses = [view.misses(model) for view, model in zip(self.views, models, strict=True)]
        residuals = np.concatenate([*misses, self.penalty @ fractions])
        return Inversion(values | self.levels(system, x), models, residuals, system, x)

    def _system(self, values: Values) -> System:
        each, sizes, step = self.parameters.split(values), self.sizes(values), self._spacing / 2
        levels = [self._levels(i, own, self.parameters.linear, 1) for i, own in enumerate(each)]
        names = [own[0][1:] for own in levels]  # `scale` is the sum of the volume fractions
        starts = np.cumsum([0, *map(len, names)])
        count, ratios = starts[-1], [own["scale"] / each[0]["scale"] for own in each]
        gram, target = np.zeros((count + sizes.size,) * 2), np.zeros(count + sizes.size)
        parts = []
        for i, (view, own) in enumerate(zip(self.views, each, strict=True)):
            grid, weight = view.log_grid(step), own[self.terms[0].scale] if self.terms[1:] else 1
            table = self.scaled[0].table(grid, own, self.stage.reach, sizes, weight * ratios[i])
            columns = np.zeros((count, view.error.size))
            columns[starts[i] : starts[i + 1]] = levels[i][1][1:]
            weighted = np.vstack([columns, view.intensity]) / view.error**2
            crossed = np.vstack([columns @ weighted.T, table.T @ (grid.matrix.T @ weighted.T)])
            gram[:, :count] += crossed[:, :-1]
            gram[count:, count:] += table.T @ (view.gram(step) @ table)
            target += crossed[:, -1]
            parts.append((columns, grid.matrix, table))
        gram[:count, count:] = gram[count:, :count].T
        low = np.concatenate([*(own[2][1:] for own in levels), np.zeros(sizes.size)])
        high = np.concatenate([*(own[3][1:] for own in levels), np.full(sizes.size, math.inf)])
        return System(gram, target, low, high, names, ratios, parts)

    def levels(self, system: System, solution: Array) -> Values:
        values: Values = {}
        total = max(float(solution[-self.diameters.size :].sum()), 1e-100)
        factors = iter(solution.tolist())
        for i, (names, ratio) in enumerate(zip(system.names, system.ratios, strict=True)):
            own = {"scale": total * ratio} | {name: next(factors) for name in names}
            values |= self._named_levels(i, own, self.parameters.linear)
        return values

    def penalised(self, system: System) -> Array:
        count, whole = self.diameters.size, system.gram.copy()
        whole[-count:, -count:] += self._penalty_gram
        return whole

    def effective_parameters(self, found: Inversion) -> float:
        """The effective number of volume fractions that are fixed by the data, not the penalty."""
        used = (found.solution > found.system.low) & (found.solution < found.system.high)
        hessian, unit = normalised(self.penalised(found.system)[part := np.ix_(used, used)])
        shares = np.linalg.solve(hessian, found.system.gram[part] / unit / unit[:, None])
        return float(shares.diagonal()[used[: -self.diameters.size].sum() :].sum())

    def adapted(self, values: Values) -> tuple[Self, Values]:
        """This problem with the most probable smoothness of its distribution. By MacKay's rule, the
        penalty then equals the variance times the effective number of parameters."""
        trial, term = self.at(FINE), self.terms[0]
        if not self.diameters.size:
            trial._start(values)
        count, system = 3.0, trial._system(values)  # a peak has three parameters
        for _ in range(15):
            rough, before = _roughness(trial.fractions), trial._weight
            trial._weight = count * trial.variance / np.sum((rough @ trial.fractions) ** 2)
            trial.penalty = math.sqrt(trial._weight) * rough
            trial._penalty_gram = trial.penalty.T @ trial.penalty
            found = trial.inverted(values, system)
            fractions, misses = found.solution[-trial.diameters.size :], found.residuals
            if not fractions.sum() > 1e-6 * trial.fractions.sum():
                raise ValueError("the data show no particles above the background, so no sizes")
            count, misses = max(trial.effective_parameters(found), 1.0), misses[: -fractions.size]
            freedom = max(misses.size - count - sum(map(len, found.system.names)), 1.0)
            trial.fractions = fractions
            trial.variance = max(float(misses @ misses) / freedom * run_length(misses), 1e-2)
            if math.isclose(trial._weight, before, rel_tol=_SETTLED):
                break
        # A structure factor takes its radius from the size and its width, so set those to match.
        low, median, high = (quantile(trial.sizes(values), fractions, p) for p in (0.16, 0.5, 0.84))
        width = min(math.log(high / low) / 2, 0.3)
        values = self.resized(found.values, median * math.exp(-3 * width**2)) | {term.width: width}
        is_settled = math.isclose(trial._weight, self._weight, rel_tol=2 * _SETTLED)
        return self if is_settled else trial.at(self.stage), values

    def _start(self, values: Values) -> None:
        """Choose the sizes, and take the peak that the search found as the first distribution."""
        own = self.parameters.split(values)[0]
        peak, extent = self.scaled[0].peak(own), self.scaled[0].extent(own)
        centre = peak.median * (extent.diameter if extent else 1.0)
        ends = np.log([min(self.window[0], centre / 2), max(self.window[1], centre * 2)])
        self._spacing = max(np.ptp(ends) / _MOST_SIZES, min(peak.width / 2, COARSEST_STEP))
        position = np.arange(ends[0], ends[1] + self._spacing, self._spacing)
        width = max(peak.width, 2 * self._spacing)
        guess = np.exp(-0.5 * ((position - math.log(centre)) / width) ** 2)
        self.diameters, self.fractions = np.exp(position), guess / guess.sum() * own["scale"]
        self._latest = self.fractions


def _roughness(fractions: Array) -> Array:
    """The matrix of weighted second differences, for a distribution like `fractions`.

    Where the data say nothing, the distribution falls to zero within some ten sizes.
    """
    envelope = gaussian_filter1d(fractions, 3.0, mode="nearest")
    count = fractions.size
    differences = np.eye(count, k=-1) - (2 + 10.0**-2) * np.eye(count) + np.eye(count, k=1)
    return differences / np.hypot(envelope / envelope.max(), _EMPTY)[:, None]


def make_problem(model: KernelModel, samples: Sequence[Sample], choices: Choices) -> Problem:
    return (FreeProblem if choices.sizes == "free" else Problem)(model, samples, choices)
