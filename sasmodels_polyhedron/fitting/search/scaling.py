"""One curve of a shape for all its sizes.

Multiplying every length by s turns I(q) into s³ I(qs). On a lattice that is even in ln q and in
ln s, that is a shift, so one kernel call gives the curves of all sizes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sasmodels.details import make_kernel_args
from sasmodels.direct_model import call_kernel, get_mesh
from sasmodels.kernel import KernelModel
from scipy import sparse

from ...measurements.measurement import Array, Measurement
from ..parameters import LINEAR, Plan, Values

_FLAT = 0.03  # qD below which a curve is constant, to 1e-4
# Porod's law takes over no sooner than this q times the particle's thickness: five fringes.
_THICKNESS_REACH = 30.0
_BLEND = 0.15  # the range of ln q over which the curve turns into Porod's law
# Effective radii, as our models name them, and as sasmodels' cylinder and ellipsoid do.
_OUTER_RADII = ("circumscribed sphere", "half diagonal length", "max radius")
_INNER_RADII = ("inscribed sphere", "half min dimension", "min radius")
_MARK = 12345.25  # no default, and exact in single precision
_MAGNETIC = ("_M0", "_mtheta", "_mphi")
_REMEMBERED = 40  # curves: enough for a trial and its derivatives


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


class _Monodisperse:
    """Calls of one model with no dispersity, at scale 1 and background 0.

    sasmodels takes longer to arrange the arguments than our kernels take for a curve. So it does
    that once, with a mark for each value, and later calls put their values in the marks' places.
    """

    def __init__(self, model: KernelModel, plan: Plan) -> None:
        names = (p.name for p in model.info.parameters.call_parameters if p.name not in LINEAR)
        own = [name for name in names if plan.prefix + name in plan.values]
        own = [name for name in own if not name.endswith(_MAGNETIC) and not name.startswith("up_")]
        self.model, self.names = model, [plan.prefix + name for name in own]
        self._probe = model.make_kernel([np.array([1e-9])])
        marks = _MARK + np.arange(len(own))
        mesh = get_mesh(model.info, dict(zip(own, marks, strict=True), background=0), mono=True)
        self._details, self._template, _ = make_kernel_args(self._probe, mesh)
        self._places = np.flatnonzero(np.isin(self._template, marks))
        self._sources = np.searchsorted(marks, self._template[self._places])

    def intensity(self, q: Array, values: Values) -> Array:
        kernel = self.model.make_kernel([q])
        with np.errstate(all="ignore"):
            curve = np.array(kernel(self._details, self._arguments(values), 0.0, False), float)
        kernel.release()
        return curve

    def measures(self, names: tuple[str, ...], values: Values) -> tuple[float, float]:
        """The effective radius by one of these names, or else 0, and the volume."""
        modes = self.model.info.radius_effective_modes or []
        number = next((modes.index(name) + 1 for name in names if name in modes), 0)
        with np.errstate(all="ignore"):
            result = self._probe.Fq(self._details, self._arguments(values), 0.0, False, number)
        return result[2], result[3] * result[4]

    def _arguments(self, values: Values) -> Array:
        arguments = self._template.copy()
        arguments[self._places] = np.array([values[name] for name in self.names])[self._sources]
        return arguments


class Particle:
    """The term of a model that `plan` describes, as a source of unit curves.

    With `interacting`, the curves include the term's structure factor, as if each particle had
    neighbours of its own size.
    """

    def __init__(self, model: KernelModel, plan: Plan, grain: Grain, interacting: bool) -> None:
        self.plan, self.grain = plan, grain
        term = list(_terms(model))[ord(plan.prefix[0]) - ord("A") if plan.prefix else 0]
        self._term = _Monodisperse(term, plan)
        self._form = _Monodisperse(term.P, plan) if term.info.composition else self._term
        self._model = self._term if interacting else self._form
        self._curves: dict[tuple, UnitCurve] = {}

    def unit_curve(self, values: Values) -> UnitCurve:
        """The curve of the shape in `values`. It is remembered across sizes."""
        size, lengths = values[str(self.plan.size)], self.plan.lengths
        key = tuple(
            round(values[name] / size, 12) if name in lengths else values[name]
            for name in self._model.names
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
        table = self._model.intensity(np.exp(position) / size, values) / size**3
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
        lengths = [values[name] for name in self.plan.lengths if values[name] > 0] or [1.0]
        outer, volume = self._form.measures(_OUTER_RADII, values)
        inner, _ = self._form.measures(_INNER_RADII, values)
        longest = 2 * (outer if 0 < outer < math.inf else max(lengths))
        thinnest = 2 * (inner if 0 < inner < math.inf else min(lengths))
        shells = [values[name] for name in self.plan.lengths if is_thickness(name) and values[name]]
        # A shell has one slow fringe of its own to pass, not five.
        thinnest = min([thinnest, *(5 * shell for shell in shells)])
        diameter = (6 / math.pi * volume) ** (1 / 3) if 1 < volume < math.inf else longest
        return Extent(float(longest), float(thinnest), float(diameter))

    def scales_exactly(self, values: Values, larger: Values) -> bool:
        """Whether the particle in `larger` is that in `values`, magnified."""
        factor = larger[str(self.plan.size)] / values[str(self.plan.size)]
        q = np.array([1.0, 4.0, 15.0]) / self.extent(values).longest
        small = self._model.intensity(q, values)
        large = self._model.intensity(q / factor, larger)
        return bool(np.allclose(large, factor**3 * small, rtol=1e-4, atol=0))

    def structure_factor(self, q: Array, values: Values) -> Array:
        """What the term's structure factor multiplies its form factor by; ones if it has none."""
        if self._term is self._form:
            return np.ones(q.size)
        widths = [name for name in values if name.startswith(f"{self.plan.size}_pd")]
        curves = []
        for part in (self._term, self._form):
            own = {n.removeprefix(self.plan.prefix): values[n] for n in (*part.names, *widths)}
            with np.errstate(all="ignore"):
                curves.append(call_kernel(part.model.make_kernel([q]), own | {"background": 0}))
        return np.divide(curves[0], curves[1], out=np.ones(q.size), where=curves[1] > 0)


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
