"""A model against a measurement: intensities, residuals, and the best scale and background."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from sasmodels.direct_model import call_kernel
from sasmodels.kernel import KernelModel
from scipy.optimize import least_squares, lsq_linear

from ..measurements.measurement import Array, Measurement
from .blank import Blank
from .parameters import LINEAR, Plan, Values, Variable, unit_values

Bounds = tuple[float, float]

_WEIGHT_CUTOFF = 1e-5  # of points in a product of distributions, as in sasmodels' DirectModel
_REMEMBERED_CURVES = 12
_DERIVATIVE_STEP = 1e-3


class Misfit:
    """The smeared model at the points of `data`. The `LINEAR` parameters cost no kernel call."""

    def __init__(
        self,
        model: KernelModel,
        data: Measurement,
        plan: Plan,
        blank: Blank | None = None,
        held: Collection[str] = (),
    ) -> None:
        """`held` are `LINEAR` parameters that levelling leaves alone, since a tie binds them."""
        self.held = held
        self.model, self.data, self.plan, self.blank = model, data, plan, blank
        self.resolution = data.resolution()
        q = self.resolution.q_calc
        parts = model.parts if len(plan.terms) > 1 else [model]
        self._kernels = [part.make_kernel(q if data.is_image else [q]) for part in parts]
        self._curves: list[dict[tuple, Array | None]] = [{} for _ in parts]
        self._linear = [name for name in LINEAR if name in plan.values]
        self._failed: set[tuple] = set()

    @property
    def failures(self) -> int:
        """Valid trials at which the model was not finite. They count as the worst of fits."""
        return len(self._failed)

    def __reduce__(self) -> tuple[Any, ...]:
        # A kernel cannot be pickled.
        return Misfit, (self.model, self.data, self.plan, self.blank, self.held)

    def weighed(self, data: Measurement) -> "Misfit":
        """The same points with other error bars. The kernel and its curves are shared."""
        other = object.__new__(Misfit)
        vars(other).update(vars(self), data=data)
        return other

    def unit_curve(self, values: Values) -> Array:
        """The intensity at scale 1 and background 0; zero where the values are not valid."""
        total = np.zeros(self.data.q.size)
        if not is_valid(self.plan, values):
            return total
        terms = self.plan.terms
        # The terms of a sum are remembered apart, since most trials change only one of them.
        for index, term in enumerate(terms):
            weight, own = (values[term.scale], term.of_sum(values)) if terms[1:] else (1, values)
            if weight:
                if (curve := self._term_curve(index, unit_values(own))) is None:
                    return 0 * total
                total += weight * curve
        return total

    def _term_curve(self, index: int, values: Values) -> Array | None:
        """None if it is not finite."""
        key, curves = tuple(sorted(values.items())), self._curves[index]
        if key not in curves:
            if len(curves) == _REMEMBERED_CURVES:
                del curves[next(iter(curves))]
            with np.errstate(all="ignore"):
                curve = call_kernel(self._kernels[index], values, _WEIGHT_CUTOFF)
                curve = self.resolution.apply(curve)
            curves[key] = curve if np.isfinite(curve).all() else None
            if curves[key] is None:
                self._failed.add(key)
        return curves[key]

    def baseline(self, values: Values) -> Array:
        """All that is not the particles: the background and the blank."""
        if self.blank is None:
            return np.full(self.data.q.size, values["background"])
        return values["background"] + values["blank_scale"] * self.blank.intensity

    def intensity(self, values: Values) -> Array:
        return values["scale"] * self.unit_curve(values) + self.baseline(values)

    def residuals(self, values: Values) -> Array:
        return (self.data.intensity - self.intensity(values)) / self.data.error

    def soft_residuals(self, values: Values) -> Array:
        """See `softened`; the `LINEAR` parameters in `values` do not matter, unless `held`."""
        return softened(lambda error: self.intensity(self._levelled(values, error)), self.data)

    def levelled(self, values: Values) -> Values:
        """`values` with the best scale, background and share of the blank."""
        return self._levelled(values, self.data.error)

    def _levelled(self, values: Values, error: Array) -> Values:
        columns = [self.unit_curve(values), np.ones(error.size)]
        columns += [self.blank.intensity] if self.blank else []
        bounds = [
            (values[name],) * 2 if name in self.held else bounds_of(self.plan, name)
            for name in self._linear
        ]
        levels = bounded_levels(columns, self.data.intensity, error, bounds)
        return {**values, **dict(zip(self._linear, levels.tolist(), strict=True))}


def softened(best_model: Callable[[Array], Array], data: Measurement) -> Array:
    """The usual residuals near a fit, and logarithmic ones far from it.

    Under plain least squares, a model that misses a deep minimum does best by vanishing.
    `best_model` gives the model at the level that suits the error bars that it is passed.
    """
    intensity, error = data.intensity, data.error
    noise = 3 * error
    size = np.hypot(intensity, noise)
    spread = error
    for _ in range(3):
        model = best_model(spread)
        spread = error * np.sqrt((abs(model) + 0.01 * size + noise) / (abs(intensity) + noise))
    return (np.arcsinh(intensity / noise) - np.arcsinh(model / noise)) * (size / error)


def bounded_levels(
    columns: Sequence[Array], intensity: Array, error: Array, bounds: Sequence[Bounds]
) -> Array:
    """The factors, within `bounds`, for which the sum of a few curves fits best."""
    low, high = np.array(bounds).T
    matrix = np.array(columns) / error
    norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    levels = np.clip(0.0, low, high)
    if (free := (low < high) & (norms > 0)).any():
        target = intensity / error - levels[~free] @ matrix[~free]
        low, high, norms = low[free], high[free], norms[free]
        unit = (matrix[free] / norms[:, None]).T
        best = np.linalg.lstsq(unit, target, rcond=None)[0]
        if np.any(best < low * norms) or np.any(best > high * norms):
            best = lsq_linear(unit, target, (low * norms, high * norms), method="bvls").x
        levels[free] = np.clip(best / norms, low, high)
    return levels


def is_valid(plan: Plan, values: Values) -> bool:
    try:
        plan.check(values)
    except ValueError:
        return False
    return True


def bounds_of(plan: Plan, name: str) -> Bounds:
    """The bounds of a parameter; both are its value if it is fixed."""
    variable = plan.free.get(name)
    return (variable.low, variable.high) if variable else (plan.values[name], plan.values[name])


def descend(
    residuals: Callable[[Values], Array],
    start: Values,
    variables: Sequence[Variable],
    steps: int,
    tolerance: float = 1e-3,
) -> tuple[float, Values]:
    """The sum of squares and the values after at most `steps` steps downhill from `start`.

    It stops at a step that gains less than `tolerance` of the sum.
    A trust region keeps the steps short: a wild trial size could take minutes to calculate.
    """
    if not variables:
        return float(np.sum(residuals(start) ** 2)), start
    low = np.array([v.steps(start[v.name], v.low) for v in variables])
    high = np.array([v.steps(start[v.name], v.high) for v in variables])
    last: dict[bytes, Array] = {}

    def values_at(point: Array) -> Values:
        moves = zip(variables, point.tolist(), strict=True)
        return {**start, **{v.name: v.moved(start[v.name], move) for v, move in moves}}

    def function(point: Array) -> Array:
        last.clear()
        return last.setdefault(point.tobytes(), residuals(values_at(point)))

    def jacobian(point: Array) -> Array:
        centre = last[point.tobytes()] if point.tobytes() in last else function(point)
        shifts = np.where(point + _DERIVATIVE_STEP > high, -_DERIVATIVE_STEP, _DERIVATIVE_STEP)
        shifted = np.array([residuals(values_at(point + shift)) for shift in np.diag(shifts)])
        return (shifted - centre).T / shifts

    # scipy's first trust radius is the length of the starting vector.
    offset = np.full(len(variables), 1 / math.sqrt(len(variables)))
    with np.errstate(all="ignore"):
        result = least_squares(
            lambda point: function(point - offset),
            offset,
            lambda point: jacobian(point - offset),
            bounds=(low + offset, high + offset),
            ftol=tolerance,
            xtol=1e-4,
            max_nfev=steps,
        )
    return 2 * result.cost, values_at(result.x - offset)
