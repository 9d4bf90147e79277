"""The uncertainties of a fit with free sizes, from solutions for perturbed data.

Volume fractions cannot be negative, so a covariance matrix would not do for them.
"""

import math

import numpy as np
from scipy.linalg import cholesky

from ..measurements.measurement import Array
from .descent import NUDGE
from .distribution import SizeDistribution, quantile, summarise
from .free_sizes import FreeProblem, Inversion
from .linear import bounded_solution, normalised
from .terms import Values
from .uncertainty import Spread, by_derivatives

_VISIBLE_SHARE = 0.05  # a size is visible if this share of the volume, put there, would show


def spread_of_free_sizes(problem: FreeProblem, state: Values) -> tuple[Spread, SizeDistribution]:
    """The lengths in the result are those of the median particle by volume."""
    best, sizes, noise = problem.inverted(state), problem.sizes(state), math.sqrt(problem.variance)
    rng, visible = np.random.default_rng(0), _visible(problem, best, sizes)

    def on_grid(values: Values, solution: Array) -> Array:
        return np.interp(sizes, problem.sizes(values), solution[-sizes.size :])

    def reported(values: Values, fractions: Array) -> Values:
        seen = fractions * (sizes >= visible[0]) * (sizes <= visible[1])
        return problem.resized(values, quantile(sizes, seen if seen.any() else fractions, 0.5))

    # There are two sources of error: the uncertain proportions, and the noise at fixed proportions.
    outer = by_derivatives(lambda v: problem.residuals(v) / noise, state, problem.variables)
    fractions, nudged = best.solution[-sizes.size :], list(map(problem.inverted, outer.nudged))
    shifted = np.reshape([on_grid(one.values, one.solution) for one in nudged], (-1, sizes.size))
    hessian = problem.penalised(best.system)
    scaled, unit = normalised(hessian)
    shifts = noise * (rng.normal(size=(problem.draws // 2, unit.size)) @ cholesky(scaled)) * unit
    rest = best.system.low, best.system.high, best.solution
    targets = best.system.target + np.vstack([shifts, -shifts])
    draws = np.array([bounded_solution(hessian, target, *rest) for target in targets])

    # Opposite draws of the noise get the same proportions, so the two errors are uncorrelated.
    moves = np.tile(outer.draws(len(shifts)), (2, 1))
    rows = (draws[:, -sizes.size :] + moves @ (shifted - fractions)).clip(0)
    effective = problem.effective_parameters(best)
    found = summarise(problem.terms[0].size, sizes, fractions, rows, visible, effective)
    others = [reported(one.values, own) for one, own in zip(nudged, shifted, strict=True)]
    for x in best.solution + NUDGE * (draws - best.solution):
        others.append(reported(state | problem.levels(best.system, x), x[-sizes.size :]))
    covariance = np.eye(len(others)) / (problem.draws * NUDGE**2)
    covariance[: len(nudged), : len(nudged)] = outer.covariance
    return Spread(problem.resized(best.values, found.by_volume.median), others, covariance), found


def _visible(problem: FreeProblem, best: Inversion, sizes: Array) -> tuple[float, float]:
    """The sizes within the window of q that change the curve as no background or blank can."""
    count, gram = best.solution.size - sizes.size, best.system.gram
    free = np.flatnonzero(best.system.low[:count] < best.system.high[:count])
    levels, unit = normalised(gram[np.ix_(free, free)])
    crossed = gram[free, count:] / unit[:, None]
    signal = gram.diagonal()[count:] - np.sum(crossed * np.linalg.solve(levels, crossed), axis=0)
    shows = signal * (_VISIBLE_SHARE * best.solution[count:].sum()) ** 2 > 4 * problem.variance
    inside = (problem.diameters >= problem.window[0]) & (problem.diameters <= problem.window[1])
    seen = sizes[inside & shows] if (inside & shows).any() else sizes[inside]
    return float(seen[0]), float(seen[-1])
