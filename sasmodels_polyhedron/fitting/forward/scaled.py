"""A term of the model from one curve of its shape, for any distribution of sizes."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sasmodels.kernel import KernelModel
from sasmodels.product import STRUCTURE_MODE_ID

from ...measurements.measurement import Array
from ...shapes.parameters import Role
from ..sample import LogGrid, View, cubic_weights
from ..terms import Term, Values, is_mixture
from .exact import intensity_of, with_tails
from .faint_coat import CONTRAST, THICKNESS, coated
from .particle import Extent, Particle, UnitCurve
from .peak import AXIS_HELD, SKEW, TAILS, Peak

#: The longest step of the grid in ln q. A search uses it, and so sees no narrower peak of sizes.
COARSEST_STEP = 0.02
_KNOT_STEPS = 8  # between the sizes at which a shape that does not scale is calculated


class Scaled:
    """`held` are the lengths that stay the same for all sizes."""

    def __init__(self, model: KernelModel, term: Term, held: Sequence[str], is_first: bool) -> None:
        self.model, self.term, self.always_held, self._is_first = model, term, list(held), is_first
        self.particle = Particle(model, term)
        self._axial = [name for name in term.named(Role.AXIAL) if name != term.size]
        self._structure = lru_cache(16)(self._structure_factor)

    def extent(self, values: Values) -> Extent | None:
        return self.particle.extent(self.particle.shape(values))

    def held(self, values: Values) -> list[str]:
        held = self.always_held + self._axial * (self._is_first and values[AXIS_HELD])
        return [name for name in dict.fromkeys(held) if values[name]]

    def peak(self, values: Values) -> Peak:
        form = (values[SKEW.name], values[TAILS.name]) if self._is_first else ()
        return Peak(values[self.term.size], values.get(self.term.width, 0.0), *form)

    def step(self, view: View, values: Values, extent: Extent) -> float:
        """A step in ln q that resolves the spread of sizes, or with no spread the last fringe."""
        peak = self.peak(values)
        wanted = max(peak.width / 3, 0.15 / (view.qmax * peak.size * extent.longest))
        return COARSEST_STEP / 2 ** min(max(math.ceil(math.log2(COARSEST_STEP / wanted)), 0), 7)

    def curve(self, view: View, values: Values, reach: float, roughly: bool) -> Array:
        """For one peak of sizes, at scale 1. `roughly`, every length grows with the size.

        It is zero where the parameters give no valid solid.
        """
        shape, peak = self.particle.shape(values), self.peak(values)
        if not ((extent := self.particle.extent(shape)) and 0 <= peak.width < math.inf):
            return np.zeros(view.error.size)
        if roughly:
            peak = Peak(peak.size, math.hypot(peak.width, COARSEST_STEP), peak.skew, peak.tails)
        grid = view.log_grid(COARSEST_STEP if roughly else self.step(view, values, extent))
        first, fractions = peak.on_grid(grid.step)
        position = grid.step * np.arange(first, first + fractions.size)
        weights = fractions * np.exp(3 * position)
        if roughly:
            parts = [(self.particle.unit_curve(shape, grid.step, reach), weights)]
        else:
            centre, span = math.log(peak.median), 3 * math.hypot(peak.width, grid.step)
            shapes = self._shapes(grid, values, reach, position.clip(centre - span, centre + span))
            parts = [(curve, weights * share) for curve, share in shapes]
        intensity, count = np.zeros(grid.q.size), grid.q.size + weights.size - 1
        for curve, own in parts:
            if curve:
                intensity += np.correlate(curve.window(grid.first + first, count), own)
        middle = parts[len(parts) // 2][0]
        if self._is_first and values[CONTRAST.name] and middle:
            coat = values[THICKNESS.name], values[CONTRAST.name]
            intensity = coated(intensity, grid, middle.radius * peak.median, *coat)
        return grid.matrix @ (intensity * self.structure_factor(grid, values))

    def table(
        self, grid: LogGrid, values: Values, reach: float, sizes: Array, scale: float
    ) -> Array:
        """A column on the grid for each of `sizes`, which are two steps apart.

        Each is the mean over a triangle of sizes, so that together they leave no gaps.
        """
        start = math.log(sizes[0]) / grid.step
        offsets = np.arange(-2, 4) - start % 1
        triangle = np.maximum(2 - abs(offsets), 0) / 4 * np.exp(3 * grid.step * offsets)
        first, count = math.floor(start) - 2, grid.q.size + 2 * sizes.size + 3
        table = np.zeros((grid.q.size, sizes.size))
        for curve, share in self._shapes(grid, values, reach, np.log(sizes), 2):
            if curve and (near := np.flatnonzero(share)).size:
                blurred = np.correlate(curve.window(grid.first + first, count), triangle)
                part = slice(near[0], near[-1] + 1)
                columns = sliding_window_view(blurred, 2 * sizes.size - 1)[:, ::2]
                table[:, part] += columns[:, part] * (scale * share * sizes**3)[part]
        table *= np.reshape(self.structure_factor(grid, values), (-1, 1))
        return table

    def _shapes(
        self, grid: LogGrid, values: Values, reach: float, position: Array, sparseness: int = 1
    ) -> Iterator[tuple[UnitCurve | None, Array]]:
        """Unit curves, each with its share in the sizes whose logarithms are `position`.

        One serves all sizes, unless some lengths are held. Then each size is another shape, and a
        few are calculated, at fixed ratios to a held length so that most trials need no new curve.
        """

        def curve_at(own: Values, largest: float) -> UnitCurve | None:
            shape, highest = self.particle.shape(own), 1.3 * largest * grid.q[-1]
            return self.particle.unit_curve(shape, grid.step, reach, highest)

        if self.particle.scales and not self.held(values):
            yield curve_at(values, math.exp(position[-1])), np.ones(position.size)
            return
        held, spacing = self.held(values), sparseness * _KNOT_STEPS * grid.step
        origin = math.log(abs(values[held[0]])) if held else 0.0
        knots, weights = cubic_weights((position - origin) / spacing)
        growing = [name for name in self.term.distances if name not in held]
        for knot in range(knots.min(), knots.max() + 1):
            size = math.exp(origin + knot * spacing)
            grown = {name: values[name] * size / values[self.term.size] for name in growing}
            yield curve_at(values | grown, size), np.sum(weights * (knots == knot), axis=0)

    def structure_factor(self, grid: LogGrid, values: Values) -> Array | float:
        """What multiplies the particle's curve in a product. It does not scale with the sizes."""
        if not self.term.info.composition:
            return 1.0
        if (width := self.term.width) in values:
            values = with_tails(values | {f"{width}_type": "lognormal", f"{width}_n": 11}, ())
        parts = tuple(self.term.of_sum(values).items()), tuple(self.term.own(values).items())
        return self._structure(grid.q.tobytes(), *parts)

    def _structure_factor(self, points: bytes, whole: tuple, form: tuple) -> Array:
        """S(q), as the product's curve divided by the particle's. The form factor cancels, so it is
        calculated at one q only, except with * or in sasmodels' beta approximation."""
        q, values = np.frombuffer(points).copy(), dict(whole)
        cancels = not (is_mixture(self.term.info) or values.get(STRUCTURE_MODE_ID))
        product = self.model.make_kernel([q])
        alone = self.particle.model.make_kernel([np.array([1e-9]) if cancels else q])
        if cancels:
            product.p_kernel = alone
        divisor = intensity_of(alone, dict(form))
        factor = np.divide(
            intensity_of(product, values), divisor, np.ones(q.size), where=divisor > 0
        )
        if np.isfinite(factor).all():
            return factor
        self.particle.failures += 1
        return np.zeros(q.size)
