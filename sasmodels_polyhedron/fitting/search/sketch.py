"""A shape's unit curve against a measurement, with one skewed peak of whole-particle sizes.

The size, the width and skew of its distribution, the scale and the background all follow from the
one curve by array arithmetic, with no further kernel call.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from ...measurements.measurement import Array, Measurement
from .scaling import Extra, UnitCurve, lattice_of
from .spread import Spread

# A scan tries these widths at sizes one width apart, and then looks closer at its best dips.
_SCANNED_WIDTHS = (0.05, 0.18)
_CLOSER_WIDTHS = (0.45, 0.7, 1.0, 1.5)
_CLOSER_STEPS = 2  # to each side, a quarter of a width apart
_HELD = 1e12  # on a unit diagonal: holds an amplitude at its bound


class Sketch:
    """A measurement in bins of `bin_width` in ln q, none with an error below `floor`.

    `terms` are added to the particles' curve, each with its best amplitude. With `soft`, a
    residual grows only as the logarithm far from a fit: under plain least squares, a model that
    misses a deep minimum does best by vanishing.
    """

    def __init__(
        self,
        data: Measurement,
        terms: Sequence[Extra],
        step: float,
        bin_width: float,
        floor: float = 0.0,
        soft: bool = False,
    ) -> None:
        self.data, self.terms, self.step, self._soft = data, terms, step, soft
        self.lattice = lattice_of(data, step)
        bins = np.unique(np.floor(np.log(data.q) / bin_width), return_inverse=True)[1]
        weight = (data.error.min() / data.error) ** 2
        total = np.bincount(bins, weight)
        mean = sparse.csr_array((weight / total[bins], (bins, np.arange(bins.size))))
        intensity = mean @ data.intensity
        error = np.hypot(data.error.min() / np.sqrt(total), floor * intensity)
        # From here on, everything is in units of the bins' errors.
        self._matrix = (mean @ self.lattice.matrix).toarray().T / error
        self._target, self.bins = intensity / error, intensity.size
        columns = np.array([mean @ term.curve / error for term in terms])
        self._norms = np.linalg.norm(columns, axis=1) + np.finfo(float).tiny
        self._columns = columns / self._norms[:, None]
        self._low = np.array([0.0, *(term.low for term in terms)]) * [1, *self._norms]
        self._high = np.array([math.inf, *(term.high for term in terms)]) * [1, *self._norms]

    def dispersed(self, curve: UnitCurve, first: int, fractions: Array, shifts: int = 1) -> Array:
        """The intensity on the lattice, for volume `fractions` of the sizes from `first` on.

        With `shifts`, it goes on for so many larger sizes.
        """
        weights = fractions * np.exp(3 * self.step * np.arange(first, first + fractions.size))
        count = self.lattice.count + fractions.size + shifts - 2
        return np.correlate(curve.window(self.lattice.first + first, count), weights)

    def residuals(self, on_lattice: Array) -> Array:
        """At the best levels, for the particles' intensity on the lattice."""
        return self._fitted(on_lattice[None] @ self._matrix)[0][0]

    def levelled(self, on_lattice: Array) -> tuple[Array, dict[str, float]]:
        """The model at the measured points, and its scale and the terms' amplitudes by name."""
        scale, *amplitudes = self._fitted(on_lattice[None] @ self._matrix)[1][0].tolist()
        intensity = scale * (self.lattice.matrix @ on_lattice)
        levels = {"scale": scale}
        for term, amplitude, norm in zip(self.terms, amplitudes, self._norms, strict=True):
            levels[term.name] = float(np.clip(amplitude / norm, term.low, term.high))
            intensity += levels[term.name] * term.curve
        return intensity, levels

    def scan(
        self, curve: UnitCurve, low: float, high: float, count: int
    ) -> list[tuple[float, Spread]]:
        """The costs and spreads of the `count` best distinct sizes from `low` to `high`."""
        dips: list[tuple[float, Spread]] = []
        for width in _SCANNED_WIDTHS:
            stride = round(width / self.step)
            steps = math.floor(math.log(high / low) / self.step / stride) + 1
            costs, spreads = self._rows(curve, [width], low, stride, steps)
            padded = np.concatenate([[np.inf], costs, [np.inf]])
            found = np.flatnonzero((costs <= padded[:-2]) & (costs < padded[2:]))
            dips += [(costs[i], spreads[i]) for i in found]
        chosen: list[Spread] = []
        for _, spread in sorted(dips, key=lambda dip: dip[0]):
            apart = (abs(math.log(spread.median / other.median)) > spread.width for other in chosen)
            if len(chosen) < count and all(apart):
                chosen.append(spread)
        return [self._closer(curve, spread, low < high) for spread in chosen]

    def _closer(self, curve: UnitCurve, spread: Spread, movable: bool) -> tuple[float, Spread]:
        stride, side = max(round(spread.width / 4 / self.step), 1), _CLOSER_STEPS * movable
        low = spread.median * math.exp(-side * stride * self.step)
        widths = [factor * spread.width for factor in _CLOSER_WIDTHS]
        costs, spreads = self._rows(curve, widths, low, stride, 2 * side + 1)
        return float(costs.min()), spreads[costs.argmin()]

    def _rows(
        self, curve: UnitCurve, widths: Sequence[float], low: float, stride: int, steps: int
    ) -> tuple[Array, list[Spread]]:
        """The cost of each width at `steps` sizes from `low` on, `stride` lattice points apart."""
        shifts = (steps - 1) * stride + 1
        peaks = (Spread(low, width).on_lattice(self.step) for width in widths)
        longer = [self.dispersed(curve, *peak, shifts) for peak in peaks]
        rows = np.vstack([sliding_window_view(one, self.lattice.count)[::stride] for one in longer])
        sizes = (low * np.exp(self.step * stride * np.arange(steps))).tolist()
        costs = np.sum(self._fitted(rows @ self._matrix)[0] ** 2, axis=1)
        return costs, [Spread(size, width) for width in widths for size in sizes]

    def _fitted(self, curves: Array) -> tuple[Array, Array]:
        """The residuals and the levels for each row of binned curves."""
        norms = np.sqrt(np.einsum("ij,ij->i", curves, curves))
        norms[norms == 0] = 1.0
        basis = np.empty((len(curves), self._low.size, self._target.size))
        basis[:, 0], basis[:, 1:] = curves / norms[:, None], self._columns
        target = self._target
        levels, model = self._levels(basis, basis)
        if self._soft:
            # Within three errors of zero the residuals stay linear, so intensities may be negative.
            size = np.hypot(target, 3)
            weight = (abs(target) + 3) / (abs(model) + 0.01 * size + 3)
            levels, model = self._levels(basis, basis * weight[:, None])
            residuals = (np.arcsinh(target / 3) - np.arcsinh(model / 3)) * size
        else:
            residuals = target - model
        levels[:, 0] /= norms
        return residuals, levels

    def _levels(self, basis: Array, weighted: Array) -> tuple[Array, Array]:
        """Least squares for each row. A level that leaves its bounds is held there."""
        gram, target = weighted @ basis.transpose(0, 2, 1), weighted @ self._target
        identity = np.eye(self._low.size)
        gram += 1e-13 * identity
        for _ in range(self._low.size):
            free = np.linalg.solve(gram, target[..., None])[..., 0]
            levels = np.minimum(np.maximum(free, self._low), self._high)
            excess = abs(free - levels)
            if excess.max() < 1e-6:
                break
            worst = _HELD * ((excess == excess.max(axis=1, keepdims=True)) & (excess > 1e-6))
            gram += worst[..., None] * identity
            target += worst * levels
        return levels, (levels[:, None] @ basis)[:, 0]
