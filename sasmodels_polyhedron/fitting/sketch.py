"""A cheap likeness of a 1D fit, in which one kernel call tries every size.

Multiplying all lengths by s turns I(q) into s³ I(qs), a shift on a logarithmic grid of q. So a
scan over sizes is a sliding window, and dispersity is a convolution. That disperses all lengths
together, and far beyond the first fringes Porod's law stands in for the model: good enough to
find a start, never used for a result.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sasmodels.direct_model import call_kernel
from sasmodels.kernel import KernelModel

from ..measurements.measurement import Array, Measurement
from .misfit import bounds_of, descend, soft_residuals
from .parameters import Plan, Values, is_added_scale

_STEP = 0.025  # of the grid, in ln q
_BIN = 0.04  # of the data, in ln q
_STRIDE = 2  # grid points between the sizes of a scan
_MARGIN = 28  # grid points on each side, for the widest size distribution
_WIDTHS = (0.04, 0.1, 0.22)  # the dispersities of a scan
_NARROWEST = 0.015  # that the grid resolves
_ERROR_FLOOR = 0.03  # a likeness cannot follow the data more closely
_REACH = 30.0  # q times the typical length, up to which the model itself is calculated
_POROD_POINTS = 16  # that fix the level of Porod's law
_SMALLEST, _LARGEST = 0.5, 10.0  # typical lengths to scan, times qmax and qmin


class Sketch:
    """The binned data, and the matrix that smears and bins a curve given on the grid."""

    def __init__(self, model: KernelModel, data: Measurement, plan: Plan) -> None:
        self._model, self._plan = model, plan
        self._range = data.q.min(), data.q.max()
        resolution = data.resolution()
        position = np.log(resolution.q_calc) / _STEP
        self._first = math.floor(position.min())
        self._count = math.floor(position.max()) + 2 - self._first
        bins = np.unique(np.floor(np.log(data.q) / _BIN), return_inverse=True)[1]
        members = np.bincount(bins)

        def binned(values: Array) -> Array:
            return np.bincount(bins, values) / members

        hats = (np.maximum(0, 1 - abs(position - self._first - i)) for i in range(self._count))
        self._matrix = np.array([binned(resolution.apply(hat)) for hat in hats])
        self._intensity = binned(data.intensity)
        self._error = np.hypot(
            np.sqrt(binned(data.error**2) / members), _ERROR_FLOOR * self._intensity
        )

    def scan(self, values: Values) -> list[tuple[float, Values]]:
        """The cost and values of the two best distinct sizes for the proportions in `values`."""
        plan, typical = self._plan, self._typical_length(values)
        low = math.floor(math.log(_SMALLEST / self._range[1] / typical) / _STEP)
        high = math.ceil(math.log(_LARGEST / self._range[0] / typical) / _STEP)
        if plan.size in plan.free:
            size = plan.free[plan.size]
            low = max(low, math.floor(math.log(size.low / values[size.name]) / _STEP))
            high = min(high, math.ceil(math.log(size.high / values[size.name]) / _STEP))
            low, high = min(low, high), max(low, high)
        curve = self._monodisperse(values, low, high, _REACH / typical)
        windows = [sliding_window_view(_dispersed(curve, w), self._count) for w in _WIDTHS]
        costs = np.array(
            [np.sum(self._residuals(window[::_STRIDE]) ** 2, axis=-1) for window in windows]
        )
        best = costs.min(axis=0)
        padded = np.pad(best, 1, constant_values=np.inf)
        dips = np.flatnonzero((best <= padded[:-2]) & (best < padded[2:]))
        found = []
        for dip in dips[np.argsort(best[dips])][:2]:
            factor = math.exp((low + dip * _STRIDE) * _STEP)
            trial = {name: values[name] * factor for name in plan.lengths}
            trial[f"{plan.size}_pd"] = _WIDTHS[costs[:, dip].argmin()]
            allowed = {
                name: plan.free[name].clip(value)
                for name, value in trial.items()
                if name in plan.free and name not in plan.given
            }
            # The proportions were only a guess, so lengths that are not free go back.
            kept = {name: plan.values[name] for name in plan.lengths}
            found.append((float(best[dip]), {**values, **kept, **allowed}))
        return found

    def polish(self, start: Values, steps: int) -> tuple[float, Values]:
        """The cost and values after some steps downhill."""
        plan, width = self._plan, f"{self._plan.size}_pd"
        reach = 1.5 * _REACH / self._typical_length(start)
        curves: dict[tuple, Array] = {}

        def residuals(values: Values) -> Array:
            key = tuple(value for name, value in values.items() if name != width)
            if key not in curves:
                curves[key] = self._monodisperse(values, 0, 0, reach)
            spread = math.hypot(values.get(width, 0.0), _NARROWEST)
            return self._residuals(_dispersed(curves[key], spread))

        names = (*plan.lengths, *plan.proportions, width, plan.prefix + "volfraction")
        return descend(residuals, start, [plan.free[n] for n in names if n in plan.free], steps)

    def _typical_length(self, values: Values) -> float:
        lengths = [values[name] for name in self._plan.lengths if values[name] > 0] or [1.0]
        return max(math.prod(lengths) ** (1 / len(lengths)), max(lengths) / 6)

    def _monodisperse(self, values: Values, low: int, high: int, reach: float) -> Array:
        """The particle's curve, on the grid that shifts from `low` to `high` need."""
        steps = np.arange(low - _MARGIN, high + self._count + _MARGIN)
        q = np.exp((self._first + steps) * _STEP)
        count = max(int(np.searchsorted(q, reach)), _POROD_POINTS)
        alone = {name: 0.0 for name in values if is_added_scale(name)}
        kernel = self._model.make_kernel([q[:count]])
        with np.errstate(all="ignore"):
            curve = call_kernel(kernel, {**values, **alone, "scale": 1, "background": 0}, mono=True)
        kernel.release()
        porod = np.mean((curve * q[:count] ** 4)[-_POROD_POINTS:]) / q[count:] ** 4
        return np.nan_to_num(np.concatenate([curve, porod]), posinf=0, neginf=0)

    def _residuals(self, curves: Array) -> Array:
        bounds = (0.0, math.inf), bounds_of(self._plan, "background")
        return soft_residuals(curves @ self._matrix, self._intensity, self._error, *bounds)


def _dispersed(curve: Array, width: float) -> Array:
    """The curve of a Gaussian distribution of sizes, without the grid's margins."""
    factor = np.exp(np.arange(-_MARGIN, _MARGIN + 1) * _STEP)
    weight = np.exp(-0.5 * ((factor - 1) / width) ** 2) * factor**7  # V² ds, with ds = s d(ln s)
    return np.correlate(curve, weight / weight.sum(), mode="valid")
