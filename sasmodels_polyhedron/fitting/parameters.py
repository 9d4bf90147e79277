"""Which parameters a fit varies, from where, and between what bounds."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from sasmodels.modelinfo import ModelInfo, Parameter
from sasmodels.weights import DISTRIBUTIONS

from ..measurements.measurement import Measurement
from ..shapes.expression import nearest
from .terms import Term, terms_of

# As sasmodels takes them: numbers, but for the name of a distribution in NAME_pd_type.
Values = dict[str, Any]

LINEAR = ("scale", "background", "blank_scale")  # the last only with a blank
_DISPERSITY_SETTINGS = ("_pd_n", "_pd_nsigma", "_pd_type")
_SIZE_POINTS = 35  # SasView's default
_OTHER_POINTS = 15  # each further distribution multiplies the cost
_COARSE_POINTS = 11
_USUAL_SIDES = (3, 4, 5, 6, 8)
# The data say nothing of a length outside these multiples of 1/qmax and 1/qmin.
_SHORTEST, _LONGEST = 0.01, 20.0
_LARGEST_RATIO = 20.0
_TINY = 1e-100


@dataclass(frozen=True)
class Choices:
    """What the user asks for, by parameter name. A bound frees its parameter."""

    values: Mapping[str, float | str] = field(default_factory=dict)
    free: Collection[str] = ()
    fixed: Collection[str] = ()
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    ties: Mapping[str, str] = field(default_factory=dict)  # which `joint` applies

    @property
    def names(self) -> list[str]:
        return [*self.values, *self.free, *self.fixed, *self.bounds, *self.ties]


@dataclass(frozen=True)
class Variable:
    """A free parameter. Optimisers move it in steps of a size that changes the curve clearly."""

    name: str
    low: float
    high: float
    step: float  # in the logarithm, if `logarithmic`
    logarithmic: bool = False

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def moved(self, start: float, steps: float) -> float:
        change = steps * self.step
        value = self.clip(
            start * math.exp(min(change, 200)) if self.logarithmic else start + change
        )
        return next(
            (end for end in (self.low, self.high) if abs(self.steps(value, end)) < 1e-9), value
        )

    def steps(self, start: float, end: float) -> float:
        return (math.log(end / start) if self.logarithmic else end - start) / self.step


@dataclass(frozen=True)
class Plan:
    """The parameters of one data set. In a sum or product of models, the first is the particle."""

    values: Values
    units: dict[str, str]
    free: dict[str, Variable]
    given: frozenset[str]  # parameters whose value the user chose
    terms: tuple[Term, ...]
    particle: ModelInfo
    prefix: str  # of the particle's parameters: "A_" in a sum of models
    size: str | None
    lengths: tuple[str, ...]  # the particle's, free or not
    proportions: tuple[str, ...]  # what else decides the particle's curve
    angles: tuple[str, ...]
    sides: tuple[int, ...]  # the numbers of sides to try, if that is free
    sides_name: str  # the parameter that takes them

    @property
    def count(self) -> int:
        return len(self.free) + bool(self.sides)

    def check(self, values: Values) -> None:
        """Raise a ValueError that names the parameter, if these values describe no solid."""
        for term in self.terms:
            if term.shape:
                term.shape.check(term.own(values))


def unit_values(values: Values) -> Values:
    """What sasmodels needs for the particles' curve at scale 1, with no background or blank."""
    return {k: v for k, v in values.items() if k not in LINEAR} | {"scale": 1.0, "background": 0.0}


def coarse(values: Values) -> Values:
    """With fewer points in each distribution, for comparing starts."""
    return {
        k: min(v, _COARSE_POINTS) if "_pd_n" in k and "sigma" not in k else v
        for k, v in values.items()
    }


def with_all_points(values: Values, planned: Values) -> Values:
    """Undo `coarse`."""
    return values | {name: value for name, value in planned.items() if "_pd_n" in name}


def parameter_table(info: ModelInfo, is_image: bool, blank: bool) -> dict[str, Parameter]:
    """The parameters that matter to a curve or to an image."""
    table = {
        p.name: p
        for p in info.parameters.call_parameters
        if is_image or p.type not in ("orientation", "magnetic")
    }
    if blank:
        table["blank_scale"] = Parameter("blank_scale", "", 1.0, (0.0, math.inf))
    return table


def plan_fit(info: ModelInfo, data: Measurement, choices: Choices, blank: bool = False) -> Plan:
    """Free the sizes, their dispersity, the main proportions and the levels; then `choices`."""
    if info.structure_factor:
        raise ValueError(f"{info.id} is a structure factor; join it to a shape: cube@{info.id}")
    terms = terms_of(info)
    first = terms[0]
    table = parameter_table(info, data.is_image, blank)
    check_choices(choices, table, info)

    free = _default_geometry(first, choices) + first.angles + list(LINEAR)
    free += [first.prefix + "volfraction"] if first.info.composition else []
    for term in terms[1:]:
        # A value set for a later term is knowledge, such as an impurity's size, and not a start.
        own = _default_geometry(term, choices)
        if term.size in choices.values or term.size in choices.fixed:
            own = [name for name in own if not name.endswith("_pd")]
        free += [term.scale, *(name for name in own if name not in choices.values)]
    free = [name for name in free if name.removesuffix("_pd") in table]
    free = [*free, *choices.free, *choices.bounds, *choices.ties]
    free = [name for name in dict.fromkeys(free) if name not in choices.fixed]

    values: Values = {name: p.default for name, p in table.items() if p.type != "magnetic"}
    values["background"] = 0.0
    units = {name: p.units for name, p in table.items()}
    sizes = {name for term in terms for name in (term.size, term.factor)}
    for name in [*free, *choices.fixed, *choices.values]:
        if name in table:
            values.setdefault(name, table[name].default)
        elif name.endswith("_pd"):
            base = table[name.removesuffix("_pd")]
            values[name] = (0.1 if base.relative_pd else 5.0) if name in free else 0.0
            values[name + "_n"] = _SIZE_POINTS if base.name in sizes else _OTHER_POINTS
            units[name] = "" if base.relative_pd else base.units
    values.update(choices.values)

    counts = [name for term in terms for name in term.counts]
    values.update({name: int(nearest(values[name])) for name in counts})
    tried = [name for name in counts if name in free]
    if len(tried) > 1 or not set(tried) <= set(first.counts) - set(choices.ties):
        raise ValueError(
            f"only one number of sides, of the first model, can be free; set {tried[-1]}"
        )
    variables = {n: _variable(n, table, values, data, choices) for n in free if n not in tried}
    values.update({name: variable.clip(values[name]) for name, variable in variables.items()})
    plan = Plan(
        values=values,
        units=units,
        free=variables,
        given=frozenset(choices.values),
        terms=tuple(terms),
        particle=first.particle,
        prefix=first.prefix,
        size=first.size,
        lengths=tuple(first.lengths),
        proportions=tuple(first.proportions),
        angles=tuple(name for name in first.angles if name in table),
        sides=_sides_to_try(table[tried[0]], choices) if tried else (),
        sides_name=(tried or first.counts or [first.prefix + "n_sides"])[0],
    )
    if data.q.size <= plan.count + 1:
        raise ValueError(f"{data.q.size} points are too few for {plan.count} free parameters")
    geometry = [name for term in terms for name in (*term.lengths, *term.proportions)]
    if all(name in plan.given or name not in variables for name in geometry):
        plan.check(values)
    return plan


def _default_geometry(term: Term, choices: Choices) -> list[str]:
    """The lengths, main proportions and dispersity of a particle that are free unless fixed."""
    free = term.main
    if term.factor in (*choices.free, *choices.bounds, *choices.ties):
        free = [name for name in free if name not in term.lengths]  # it would trade off with them
    if term.dispersed:
        free.insert(1, term.dispersed + "_pd")
    # A catalogue model's default shell is a guess about thickness and contrast together.
    thickness = term.prefix + "thickness"
    has_contrast = bool(set(term.slds) & set(choices.names)) and thickness not in choices.values
    if term.shape and term.has_shell and (term.factor or has_contrast):
        free.append(thickness)
    return free


def is_added_scale(name: str) -> bool:
    """Whether this is the scale of a model that a sum adds to the particle."""
    return name[1:] == "_scale" and name != "A_scale"


def _limits(name: str, table: Mapping[str, Parameter]) -> tuple[float, float]:
    if name.endswith("_pd_n"):
        return 1, 1000
    return table[name].limits if name in table else (0, math.inf)


def check_choices(choices: Choices, table: Mapping[str, Parameter], info: ModelInfo) -> None:
    dispersed = [name for name, p in table.items() if p.polydisperse]
    fittable = [*table, *(name + "_pd" for name in dispersed)]
    settings = [name + suffix for name in dispersed for suffix in _DISPERSITY_SETTINGS]
    for name in choices.names:
        if name in fittable or name in settings:
            continue
        if name == "blank_scale":
            raise ValueError("blank_scale needs a blank")
        if any(name.removesuffix("_pd") == p.name for p in info.parameters.call_parameters):
            reason = "cannot be dispersed" if name[:-3] in table else "matters only to 2D data"
            raise ValueError(f"{name.removesuffix('_pd')} {reason}")
        close = difflib.get_close_matches(name, fittable, n=1)
        hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(table)}"
        raise ValueError(f"{info.name} has no parameter {name!r}; {hint}")
    for name in choices.ties:
        if name in (*choices.values, *choices.free, *choices.fixed, *choices.bounds):
            raise ValueError(f"{name} is tied, so it cannot also be set, fixed, free or bounded")
    for name in [*choices.free, *choices.bounds, *choices.ties]:
        if name in choices.fixed:
            raise ValueError(f"{name} cannot be both fixed and free or bounded")
        if name in settings or (name in table and table[name].choices):
            raise ValueError(f"{name} is a setting, which cannot be fitted; use --set")
    for name, value in choices.values.items():
        low, high = _limits(name, table)
        if name.endswith("_pd_type"):
            known = sorted(set(DISTRIBUTIONS) - {"array"})
            if value not in known:
                raise ValueError(f"{name} is one of {', '.join(known)}, not {value!r}")
        elif isinstance(value, str) or not math.isfinite(value):
            raise ValueError(f"{name} must be a finite number, not {value!r}")
        elif not low <= value <= high:
            raise ValueError(f"{name} = {value:g} is outside its range, {low:g} to {high:g}")
    for name, (low, high) in choices.bounds.items():
        lowest, highest = _limits(name, table)
        if not low < high:
            raise ValueError(f"the lower bound of {name} must be below the upper")
        if not max(low, lowest) < min(high, highest):
            raise ValueError(
                f"the bounds of {name} lie outside its range, {lowest:g} to {highest:g}"
            )
        if name in choices.values and not low <= float(choices.values[name]) <= high:
            raise ValueError(f"the value set for {name} is outside its bounds, {low:g} to {high:g}")


def _sides_to_try(parameter: Parameter, choices: Choices) -> tuple[int, ...]:
    if parameter.name not in choices.bounds:
        return _USUAL_SIDES
    low, high = choices.bounds[parameter.name]
    low, high = max(low, parameter.limits[0]), min(high, parameter.limits[1], 50)
    if not (sides := tuple(range(math.ceil(low), math.floor(high) + 1))):
        raise ValueError(f"the bounds of {parameter.name} hold no whole number")
    return sides


def _variable(
    name: str, table: Mapping[str, Parameter], values: Values, data: Measurement, choices: Choices
) -> Variable:
    lowest, highest = _limits(name, table)
    low, high = lowest, highest
    parameter, value = table.get(name), values[name]
    logarithmic, step = False, 0.2
    if parameter is None:  # the width of a distribution
        high, step = (0.5, 0.03) if table[name.removesuffix("_pd")].relative_pd else (90.0, 3.0)
    elif name == "background":
        step = float(data.error.min())
    elif name == "blank_scale":
        step = 0.1
    elif name.endswith("scale"):
        lowest = low = _TINY
        logarithmic = True
    elif parameter.units == "Ang" and lowest >= 0:
        low, high = _SHORTEST / data.q.max(), _LONGEST / data.q.min()
        lowest = max(lowest, low * 1e-3)
        logarithmic = True
    elif parameter.units == "Ang":  # an offset
        step = 1 / float(data.q.max())
    elif parameter.type == "orientation" or parameter.name.endswith(("theta", "phi", "psi")):
        step = 10.0
    elif parameter.type == "volume" and highest == math.inf and value > 0 <= lowest:
        low, high = value / _LARGEST_RATIO, value * _LARGEST_RATIO
        lowest = max(lowest, low * 1e-3)
        logarithmic = True
    elif math.isfinite(highest - lowest):
        step = 0.15 * (highest - lowest)
    else:
        step = 0.2 * (abs(value) or 1.0)

    if name in choices.values and not low <= value <= high:
        low, high = min(low, value / 2), max(high, 2 * value)
    if name in choices.bounds:
        # An open end keeps its default, as far as that leaves room.
        asked_low, asked_high = choices.bounds[name]
        if math.isfinite(asked_low):
            low, high = asked_low, high if high > asked_low else 10 * abs(asked_low)
        if math.isfinite(asked_high):
            low, high = low if low < asked_high else lowest, asked_high
    low, high = max(low, lowest), min(high, highest)
    if not low < high:
        raise ValueError(f"the bounds of {name} leave no room to fit it; use --fix")
    return Variable(name, float(low), float(high), step, logarithmic)
