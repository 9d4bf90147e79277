"""The curve of each size of a particle, on one data set's lattice of q."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sasmodels.kernel import KernelModel
from scipy.ndimage import convolve1d

from ...measurements.measurement import Array, Measurement
from ..misfit import is_valid
from ..parameters import Plan, Values
from ..search.scaling import Grain, Particle, UnitCurve, is_thickness, lattice_of

# Where a length does not grow with the rest, curves are calculated at sizes this far apart in
# ln(size), and further with the distance from the starting size. Those between are blended.
_KNOT_SPACING, _KNOT_GROWTH = 0.04, 0.15
_DENSE = 0.05  # the share of a matrix's entries from which a dense product is the faster


@dataclass(frozen=True)
class Curve:
    """One data set, with the model and the plan that it is fitted by."""

    model: KernelModel
    data: Measurement
    plan: Plan


class SizeColumns:
    """The curves of all sizes on one data set's lattice."""

    def __init__(self, curve: Curve, grain: Grain) -> None:
        self.data, self.plan = curve.data, curve.plan
        self.lattice = lattice_of(curve.data, grain.step)
        # With this, the cost of a trial does not grow with the number of points.
        weighted = self.lattice.matrix.multiply(1 / curve.data.error[:, None]).tocsr()
        gram = weighted.T @ weighted
        self.gram = gram.toarray() if gram.nnz > _DENSE * self.lattice.count**2 else gram
        self.particle = Particle(curve.model, curve.plan, grain, interacting=False)
        self._growing = [
            name
            for name in self.plan.lengths
            if name == self.plan.size or (name in self.plan.free and not is_thickness(name))
        ]

    def table(self, values: Values, places: Array, stride: int, centre: float) -> Array:
        """A column for each size exp(step * place), at scale 1. Zero for a solid that is none."""
        lattice, particle = self.lattice, self.particle
        table = np.zeros((lattice.count, places.size))
        if not is_valid(self.plan, values):
            return table
        if particle.scales_exactly(values, self._at(values, 1.3 * values[str(self.plan.size)])):
            table = self._columns(particle.unit_curve(values), places, stride)
        else:
            position = places * lattice.step
            knots = _knots(position[0], position[-1], math.log(centre))
            for knot, hat in zip(knots, np.eye(knots.size), strict=True):
                share = np.interp(position, knots, hat)
                near, sized = share > 0, self._at(values, math.exp(knot))
                if near.any() and is_valid(self.plan, sized):
                    largest = math.exp(position[near][-1] + stride * lattice.step - knot)
                    curve = particle.calculate(sized, lattice.q[-1] * largest)
                    table[:, near] += share[near] * self._columns(curve, places[near], stride)
        if not np.isfinite(table).all():
            raise ValueError("the model gives NaN or infinity for some of the sizes")
        weight = values.get(self.plan.prefix + "scale", 1.0) if self.plan.prefix else 1.0
        return table * (weight * particle.structure_factor(lattice.q, values))[:, None]

    def _at(self, values: Values, size: float) -> Values:
        factor = size / values[str(self.plan.size)]
        return {**values, **{name: values[name] * factor for name in self._growing}}

    def _columns(self, curve: UnitCurve, places: Array, stride: int) -> Array:
        """Each is averaged over a triangle of sizes, so that together they leave no gaps."""
        lattice, step = self.lattice, self.lattice.step
        offsets = np.arange(1 - stride, stride)
        triangle = (stride - abs(offsets)) / stride**2 * np.exp(3 * step * offsets)
        count = lattice.count + places[-1] - places[0]
        window = curve.window(lattice.first + places[0] - stride, count + 2 * stride)
        blurred = convolve1d(window, triangle[::-1])[stride:-stride]
        return sliding_window_view(blurred, lattice.count)[::stride].T * np.exp(3 * step * places)


def _knots(low: float, high: float, centre: float) -> Array:
    reach = max(high - centre, centre - low)
    count = math.ceil(math.log1p(_KNOT_GROWTH * reach / _KNOT_SPACING) / _KNOT_GROWTH)
    index = np.arange(-count, count + 1)
    offsets = np.sign(index) * np.expm1(_KNOT_GROWTH * abs(index)) * _KNOT_SPACING / _KNOT_GROWTH
    return centre + offsets
