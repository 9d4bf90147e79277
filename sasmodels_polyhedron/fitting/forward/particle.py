"""The curve of a shape at unit size, from which those of all its sizes follow.

Multiplying every length by s turns I(q) into s³ I(qs). On a grid that is even in ln q and in
ln s, that is a shift, so one kernel call gives the curves of all sizes.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from sasmodels.details import make_kernel_args
from sasmodels.direct_model import get_mesh
from sasmodels.kernel import KernelModel

from ...measurements.measurement import Array
from ...shapes.parameters import Role
from ..terms import Term, Values

# To within 1e-4, a curve is constant below the first of these qD, and a parabola below the second.
_FLAT, _PARABOLIC = 0.03, 1.0
_ROUGH_REACH = 70.0  # qD, for a compact solid in a search
#: Porod's law takes over no sooner than this q times the particle's thickness: five fringes.
_THICKNESS_REACH = 30.0
_BLEND = 0.15  # the range of ln q over which the curve turns into Porod's law
# Effective radii, as our models name them, and as sasmodels' cylinder and ellipsoid do.
_OUTER_RADII = ("circumscribed sphere", "half diagonal length", "max radius")
_INNER_RADII = ("inscribed sphere", "half min dimension", "min radius")
_MARK = 12345.25  # no default, and exact in single precision


@dataclass(frozen=True)
class Extent:
    """A particle's measures, over its size."""

    longest: float
    thinnest: float
    diameter: float  # of the sphere of equal volume; or else the longest measure
    has_volume: bool = True


@dataclass(frozen=True)
class UnitCurve:
    """The intensity at size 1 and scale 1, where q = exp(step k) for k from `first` on."""

    step: float
    first: int
    table: Array
    radius: float  # three times the volume over the surface

    def window(self, first: int, count: int) -> Array:
        """The curve at `count` grid points from `first` on. It is flat before the table, and
        follows Porod's law after it."""
        index = np.arange(first - self.first, first - self.first + count)
        values, past = self.table.take(index, mode="clip"), max(self.table.size - index[0], 0)
        values[past:] *= np.exp(-4 * self.step * (index[past:] - (self.table.size - 1)))
        return values


class Particle:
    """The form factor of a term, with no dispersity. It remembers its latest shapes."""

    def __init__(self, model: KernelModel, term: Term) -> None:
        while model.info.composition:
            model = model.P if model.info.composition[0] == "product" else model.parts[0]
        self.model, self.term, self.failures = model, term, 0
        self._names = [name for name, role in term.roles.items() if role is not Role.ORIENTATION]
        self._is_distance = [name in term.distances for name in self._names]
        #: Lengths with limits of their own, which a user's shape may have.
        self._bounded = [
            (term.prefix + p.name, *p.limits)
            for p in (term.shape.parameters if term.shape else ())
            if p.is_length and any(0 < abs(limit) < math.inf for limit in p.limits)
        ]
        self._extent = lru_cache(64)(self._measure)
        self._curve = lru_cache(64)(self._calculate)
        # sasmodels takes longer to arrange the arguments than our kernels take for a curve. So it
        # does that once, with a mark for each value, and each call puts its values in their places.
        self._probe = model.make_kernel([np.array([1e-9])])
        marks = _MARK + np.arange(len(self._names))
        own = term.own(dict(zip(self._names, marks, strict=True))) | {"background": 0}
        mesh = get_mesh(model.info, own, mono=True)
        self._details, self._template, _ = make_kernel_args(self._probe, mesh)
        self._places = np.flatnonzero(np.isin(self._template, marks))
        self._sources = np.searchsorted(marks, self._template[self._places])

    @cached_property
    def scales(self) -> bool:
        """Whether the model scales as s³ I(qs). One with a parameter in 1/Å does not."""
        if self.term.shape:
            return self.term.shape.scales
        table = self.model.info.parameters.call_parameters
        defaults = {self.term.prefix + p.name: p.default for p in table}
        own = np.array([defaults[name] for name in self._names], float)
        q = np.array([1.0, 4.0, 15.0]) / (defaults[self.term.size] or 1.0)
        large = self._intensity(q / 2, np.where(self._is_distance, 2 * own, own))
        return bool(np.allclose(large, 8 * self._intensity(q, own), rtol=1e-4, atol=0))

    def shape(self, values: Values) -> tuple[float, ...]:
        """The key of a unit curve: the size at which it is calculated, and then all the parameters
        scaled to that size."""
        size = values[self.term.size]
        if not size > 0:
            return ()
        is_allowed = all(low < values[n] / size * 100 < high for n, low, high in self._bounded)
        at = 100.0 if self.scales and is_allowed else size
        own = zip(self._names, self._is_distance, strict=True)
        return at, *(round(values[n] / size * at, 9) if scaled else values[n] for n, scaled in own)

    def extent(self, shape: tuple[float, ...]) -> Extent | None:
        """None where the parameters give no valid solid."""
        return self._extent(shape) if shape else None

    def unit_curve(
        self, shape: tuple[float, ...], step: float, most: float, highest: float = 0
    ) -> UnitCurve | None:
        """The curve at size 1, exact until q times the size is `highest`, or qD is `most`.

        Without `highest` it is rough, for a search at any size. None if not valid or not finite.
        """
        if (extent := self.extent(shape)) is None:
            return None
        # Sizes that are spread over three grid steps leave no fringes beyond qD = 3 / step.
        damped = 3 / step if highest else _ROUGH_REACH
        reach = min(max(damped, _THICKNESS_REACH * extent.longest / extent.thinnest), most)
        if highest:
            reach = min(reach, 2 ** math.ceil(math.log2(max(highest * extent.longest, 64))))
        return self._curve(shape, step, reach / extent.longest, extent)

    def _calculate(self, shape: tuple, step: float, end: float, extent: Extent) -> UnitCurve | None:
        first = math.floor(math.log(_FLAT / extent.longest) / step)
        position = np.arange(first, math.log(end) / step + 1) * step - math.log(end)
        ratio, skipped = np.exp(position), round(math.log(_PARABOLIC / _FLAT) / step)
        q = np.concatenate([ratio[:1], ratio[skipped:]]) * (end / shape[0])
        table = self._intensity(q, np.array(shape[1:])) / shape[0] ** 3
        low = table[0] + (table[1] - table[0]) * (ratio[:skipped] / ratio[skipped]) ** 2
        table = np.concatenate([low, table[1:]])
        if not np.isfinite(table).all():
            self.failures += 1
            return None
        # Smooth weights keep Porod's level continuous in the parameters, for derivatives.
        weight = np.sin(np.pi * np.clip(2 - 2 * ratio, 0, 1)) ** 2 * ratio
        falloff = np.square(np.square(1 / ratio))
        level = (weight @ (table / falloff)) / weight.sum()
        table += np.clip(1 + position / _BLEND, 0, 1) * (level * falloff - table)
        volume = math.pi / 6 * extent.diameter**3
        radius = 6 * math.pi * table[0] / (volume * level * end**4) if level > 0 else 1.0
        return UnitCurve(step, first, table, radius)

    def _measure(self, shape: tuple[float, ...]) -> Extent | None:
        """From the model's effective radii where it has them, and else from its lengths."""
        term, values = self.term, dict(zip(self._names, shape[1:], strict=True))
        arguments = self._arguments(np.array(shape[1:]))
        modes, radii = self.model.info.radius_effective_modes or [], []
        for names in (_OUTER_RADII, _INNER_RADII):
            mode = next((modes.index(name) + 1 for name in names if name in modes), 0)
            with np.errstate(all="ignore"):
                *_, radius, shell, ratio = self._probe.Fq(self._details, arguments, 0, False, mode)
            radii.append(float(radius) if 0 < radius < math.inf else 0.0)
        if term.shape and not radii[0]:  # sasmodels gives zeros outside a model's `valid`
            return None
        lengths = [values[name] for name in term.lengths if values[name] > 0]
        longest, thinnest = 2 * (radii[0] or max(lengths)), 2 * (radii[1] or min(lengths))
        # Porod's law takes over after five fringes of the particle's thickness, or one of a shell.
        thinnest = min([thinnest, *(5 * values[name] for name in term.coats if values[name] > 0)])
        volume = float(shell * ratio)  # a model with no volume of its own states 1
        diameter = math.cbrt(6 / math.pi * volume) if (known := 1 < volume < math.inf) else longest
        return Extent(longest / shape[0], thinnest / shape[0], diameter / shape[0], known)

    def _intensity(self, q: Array, own: Array) -> Array:
        kernel = self.model.make_kernel([q])
        with np.errstate(all="ignore"):
            curve = np.array(kernel(self._details, self._arguments(own), 0.0, False), float)
        kernel.release()
        return curve

    def _arguments(self, own: Array) -> Array:
        arguments = self._template.copy()
        arguments[self._places] = own[self._sources]
        return arguments
