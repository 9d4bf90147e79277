"""Smooth non-negative least squares, with the smoothness that the data make most probable.

The unknowns are the volume fractions of sizes on a logarithmic grid, and a few bounded amplitudes
such as the background. The penalty is on second differences. It is lighter under a peak than far
from one, so a sharp peak can be followed without ripples growing in the empty ranges.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import nnls

from ...measurements.measurement import Array

# The expected size of a second difference follows the distribution, blurred over these many grid
# points, down to this share of its top. benchmarks/free_sizes.py counts the false peaks left.
_ENVELOPE_BLUR = 3.0
_ENVELOPE_FLOOR = 1e-3
_MEMORY = 10.0  # grid points over which the distribution falls to zero where the data say nothing
_MOST_EXCHANGES = 30  # about as long as scipy's `nnls` takes
_RIDGE = 1e-12  # on a unit diagonal: keeps columns that repeat each other from failing Cholesky


def roughness(fractions: Array) -> Array:
    """The matrix of weighted second differences, for a distribution like `fractions`.

    The distribution counts as zero beyond both ends of the grid.
    """
    envelope = gaussian_filter1d(fractions, _ENVELOPE_BLUR, mode="nearest")
    spread = np.hypot(envelope / envelope.max(), _ENVELOPE_FLOOR)
    count = fractions.size
    differences = np.eye(count, k=-1) - (2 + _MEMORY**-2) * np.eye(count) + np.eye(count, k=1)
    return differences / spread[:, None]


@dataclass(frozen=True)
class System:
    """Normal equations. The amplitudes come first, with their bounds, and then the fractions."""

    gram: Array
    target: Array
    low: Array
    high: Array


class Inversion:
    """A system solved with the penalty |`penalty` @ fractions|², from a `guess` of them."""

    def __init__(self, system: System, penalty: Array, guess: Array) -> None:
        self._positive = guess > 0
        self._system, self._count = system, system.low.size
        self._hessian = system.gram.copy()
        self._hessian[self._count :, self._count :] += penalty.T @ penalty
        self._unit = np.sqrt(np.maximum(np.diag(self._hessian), np.finfo(float).tiny))
        # An amplitude that leaves its range is held at the bound, one at a time.
        self._held = np.full(self._count, np.nan)
        while True:
            self._factorise()
            self.solution = self._solve(0.0)
            amplitudes, self._positive = self.amplitudes, self.fractions > 0
            inside = np.clip(amplitudes, system.low, system.high)
            excess = abs(amplitudes - inside) * self._unit[: self._count]
            if not excess.any():
                break
            self._held[excess.argmax()] = inside[excess.argmax()]

    @property
    def amplitudes(self) -> Array:
        return self.solution[: self._count]

    @property
    def fractions(self) -> Array:
        return self.solution[self._count :]

    def effective_parameters(self) -> float:
        """How many numbers the data, and not the penalty, decide in the fractions."""
        used = np.concatenate([np.isnan(self._held), self.fractions > 0])
        units = np.outer(self._unit[used], self._unit[used])
        hessian, gram = (m[np.ix_(used, used)] / units for m in (self._hessian, self._system.gram))
        shares = np.diag(np.linalg.solve(hessian + _RIDGE * np.eye(len(hessian)), gram))
        return float(shares[np.isnan(self._held).sum() :].sum())

    def draws(self, count: int, noise: float) -> Array:
        """Solutions for data and penalty perturbed by `noise` times their errors, one in each row.

        They stay non-negative, and are the same on every run.
        """
        shifts = np.random.default_rng(0).normal(0, noise, (count // 2, self._free.sum()))
        return np.array([self._solve(sign * shift) for shift in shifts for sign in (1, -1)])

    def _factorise(self) -> None:
        self._free = np.concatenate(
            [np.isnan(self._held), np.ones(self._unit.size - self._count, bool)]
        )
        free, unit = self._free, self._unit[self._free]
        hessian = self._hessian[np.ix_(free, free)] / np.outer(unit, unit)
        self._factor = cholesky(hessian + _RIDGE * np.eye(unit.size))
        first = np.isnan(self._held).sum()
        self._trailing = self._factor[first:, first:].T @ self._factor[first:, first:]
        target = self._system.target - self._hessian[:, : self._count] @ np.nan_to_num(self._held)
        self._reduced = solve_triangular(self._factor, target[free] / unit, trans="T")

    def _solve(self, shift: Array | float) -> Array:
        """The factor is triangular, so the fractions can be found before the amplitudes."""
        factor, target, k = self._factor, self._reduced + shift, np.isnan(self._held).sum()
        fractions = _pivoted(self._trailing, factor[k:, k:].T @ target[k:], self._positive)
        if fractions is None:
            fractions = nnls(factor[k:, k:], target[k:], maxiter=50 * target.size)[0]
        amplitudes = np.linalg.solve(factor[:k, :k], target[:k] - factor[:k, k:] @ fractions)
        solution = np.concatenate([self._held, fractions])
        solution[self._free] = np.concatenate([amplitudes, fractions]) / self._unit[self._free]
        return solution


def _pivoted(hessian: Array, target: Array, positive: NDArray[np.bool_]) -> Array | None:
    """Non-negative least squares by exchanging all wrong unknowns at once, or None if that cycles.

    From a good guess of which are `positive`, this is many times faster than scipy's `nnls`, which
    starts from none and takes one at a time.
    """
    for _ in range(_MOST_EXCHANGES):
        solution, chosen = np.zeros(target.size), np.flatnonzero(positive)
        solution[chosen] = np.linalg.solve(hessian[chosen][:, chosen], target[chosen])
        wanted = np.where(positive, solution > 0, target > hessian @ solution)
        if np.array_equal(wanted, positive):
            return solution
        positive = wanted
    return None
