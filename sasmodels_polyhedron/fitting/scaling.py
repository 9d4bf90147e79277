"""One curve of a shape for all its sizes.

Multiplying every length by s turns I(q) into s³ I(qs). On a lattice that is even in ln q and in
ln s, that is a shift, so one kernel call gives the curves of all sizes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sasmodels.direct_model import call_Fq, call_kernel
from sasmodels.kernel import KernelModel
from scipy import sparse

from ..measurements.measurement import Array, Measurement
from .parameters import LINEAR, Plan, Values

_FLAT = 0.03  # qD below which a curve is constant, to 1e-4
# Porod's law takes over no sooner than this q times the particle's thickness: five fringes.
_THICKNESS_REACH = 30.0
_BLEND = 0.15  # the range of ln q over which the curve turns into Porod's law
_REMEMBERED = 12  # curves: enough for a point and its derivatives


@dataclass(frozen=True)
class Grain:
    """How finely and how far curves are calculated. The cost grows as the cube of the reach."""

    step: float  # of the lattice, in ln q
    reach: float  # q times the diameter, from which Porod's law stands in for a compact shape
    thin_reach: float  # the most that a needle or a plate may extend that to


@dataclass(frozen=True)
class Extent:
    """A particle's measures, in Å."""

    longest: float
    thinnest: float
    diameter: float  # of the sphere of equal volume


@dataclass(frozen=True)
class UnitCurve:
    """The intensity at size 1 and scale 1, where q = exp(step k) for k from `first` on."""

    step: float
    first: int
    table: Array
    diameter: float  # of the sphere of equal volume

    def window(self, first: int, count: int) -> Array:
        """At any run of lattice points: flat before the table, and Porod's law after it."""
        index = np.arange(first - self.first, first - self.first + count)
        past = np.maximum(index - (self.table.size - 1), 0)
        return self.table.take(index, mode="clip") * np.exp(-4 * self.step * past)


class Particle:
    """The term of a model that `plan` describes, as a source of unit curves.

    With `interacting`, the curves include the term's structure factor, as if each particle had
    neighbours of its own size.
    """

    def __init__(self, model: KernelModel, plan: Plan, grain: Grain, interacting: bool) -> None:
        self.plan, self.grain = plan, grain
        self._term = list(_terms(model))[ord(plan.prefix[0]) - ord("A") if plan.prefix else 0]
        self._form = self._term.P if self._term.info.composition else self._term
        self._model = self._term if interacting else self._form
        self._probe = self._form.make_kernel([np.array([1e-9])])
        self._curves: dict[tuple, UnitCurve] = {}

    def unit_curve(self, values: Values) -> UnitCurve:
        """The curve of the shape in `values`. It is remembered across sizes."""
        size, lengths = values[str(self.plan.size)], self.plan.lengths
        key = tuple(
            round(value / size, 12) if self.plan.prefix + name in lengths else value
            for name, value in self._own(self._model, values).items()
        )
        if key not in self._curves:
            if len(self._curves) == _REMEMBERED:
                del self._curves[next(iter(self._curves))]
            self._curves[key] = self.calculate(values)
        return self._curves[key]

    def sized_curve(self, values: Values) -> tuple[UnitCurve, float]:
        return self.unit_curve(values), values[str(self.plan.size)]

    def calculate(self, values: Values, qmax: float = math.inf) -> UnitCurve:
        """The curve of the shape in `values`, right up to `qmax` at its own size.

        It is not finite where the model is not.
        """
        grain, size, extent = self.grain, values[str(self.plan.size)], self.extent(values)
        for_thickness = _THICKNESS_REACH * extent.longest / extent.thinnest
        reach = min(max(grain.reach, for_thickness), grain.thin_reach)
        flat, end = (math.log(x * size / extent.longest) for x in (_FLAT, reach))
        last = max(min(end, math.log(qmax * size)), flat)
        first = math.floor(flat / grain.step)
        position = np.arange(first, math.ceil(last / grain.step) + 1) * grain.step
        table = self._intensity(self._model, np.exp(position) / size, values) / size**3
        if last == end:
            # Smooth weights keep the level continuous in the parameters, for derivatives.
            weight = np.sin(np.pi * np.clip(2 - 2 * np.exp(position - end), 0, 1)) ** 2
            weight *= np.exp(position - end)
            falloff = np.exp(-4 * (position - end))
            porod = falloff * (weight @ (table / falloff)) / weight.sum()
            table += np.clip(1 + (position - end) / _BLEND, 0, 1) * (porod - table)
        return UnitCurve(grain.step, first, table, extent.diameter / size)

    def extent(self, values: Values) -> Extent:
        """From the model's effective radii where it has them, and else from its lengths."""
        modes = self._form.info.radius_effective_modes or []
        lengths = [values[name] for name in self.plan.lengths if values[name] > 0] or [1.0]

        def measured(mode: str, otherwise: float) -> tuple[float, float]:
            own = self._own(self._form, values)
            own["radius_effective_mode"] = modes.index(mode) + 1 if mode in modes else 0
            with np.errstate(all="ignore"):
                _, _, radius, shell, ratio = call_Fq(self._probe, own, mono=True)
            return 2 * (radius if 0 < radius < math.inf else otherwise), shell * ratio

        longest, volume = measured("circumscribed sphere", max(lengths))
        thinnest, _ = measured("inscribed sphere", min(lengths))
        shells = [values[name] for name in self.plan.lengths if is_thickness(name) and values[name]]
        # A shell has one slow fringe of its own to pass, not five.
        thinnest = min([thinnest, *(5 * shell for shell in shells)])
        diameter = (6 / math.pi * volume) ** (1 / 3) if 1 < volume < math.inf else longest
        return Extent(float(longest), float(thinnest), float(diameter))

    def scales_exactly(self, values: Values, larger: Values) -> bool:
        """Whether the particle in `larger` is that in `values`, magnified."""
        factor = larger[str(self.plan.size)] / values[str(self.plan.size)]
        q = np.array([1.0, 4.0, 15.0]) / self.extent(values).longest
        small = self._intensity(self._model, q, values)
        large = self._intensity(self._model, q / factor, larger)
        return bool(np.allclose(large, factor**3 * small, rtol=1e-4, atol=0))

    def structure_factor(self, q: Array, values: Values) -> Array:
        """What the term's structure factor multiplies its form factor by; ones if it has none."""
        if self._term is self._form:
            return np.ones(q.size)
        prefix = self.plan.prefix
        widths = {
            name.removeprefix(prefix): value
            for name, value in values.items()
            if name.startswith(f"{self.plan.size}_pd")
        }
        with np.errstate(all="ignore"):
            whole, form = (
                call_kernel(m.make_kernel([q]), self._own(m, values) | widths | {"background": 0})
                for m in (self._term, self._form)
            )
            return np.where(form > 0, whole / form, 1.0)

    def _own(self, model: KernelModel, values: Values) -> Values:
        """The values that `model` takes, without dispersity, scale and background."""
        names = (p.name for p in model.info.parameters.call_parameters if p.name not in LINEAR)
        prefix = self.plan.prefix
        return {name: values[prefix + name] for name in names if prefix + name in values}

    def _intensity(self, model: KernelModel, q: Array, values: Values) -> Array:
        kernel = model.make_kernel([q])
        with np.errstate(all="ignore"):
            curve = call_kernel(kernel, self._own(model, values) | {"background": 0}, mono=True)
        kernel.release()
        return np.array(curve, dtype=float)


@dataclass(frozen=True)
class Extra:
    """A term at the measured points with a fitted amplitude, such as a blank."""

    name: str
    curve: Array
    low: float = 0.0
    high: float = math.inf


def is_thickness(name: str) -> bool:
    """Whether this length is a coat's, which does not grow with the particle."""
    return "thick" in name


def _terms(model: KernelModel) -> Iterator[KernelModel]:
    if model.info.composition and model.info.composition[0] == "mixture":
        for part in model.parts:
            yield from _terms(part)
    else:
        yield model


@dataclass(frozen=True)
class Lattice:
    """`matrix` takes a curve at q = exp(step k), for k from `first` on, to the measured points."""

    step: float
    first: int
    matrix: sparse.csr_array

    @property
    def count(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def q(self) -> Array:
        return np.exp(self.step * np.arange(self.first, self.first + self.count))


def lattice_of(data: Measurement, step: float) -> Lattice:
    """Linear interpolation in ln q, followed by the instrument's smearing."""
    resolution = data.resolution()
    position = np.log(resolution.q_calc) / step
    first = math.floor(position.min())
    left = np.floor(position).astype(int)
    weights = np.concatenate([1 - (position - left), position - left])
    places = np.tile(np.arange(left.size), 2), np.concatenate([left, left + 1]) - first
    return Lattice(step, first, resolution.matrix @ sparse.csr_array((weights, places)))
