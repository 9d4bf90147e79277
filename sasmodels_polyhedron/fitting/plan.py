"""Which parameters of one data set a fit varies, from where, and between what bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from sasmodels.modelinfo import ModelInfo, Parameter
from sasmodels.product import RADIUS_ID, RADIUS_MODE_ID, VOLFRAC_ID

from ..measurements.measurement import Measurement
from ..shapes.expression import nearest
from ..shapes.parameters import Role
from .choices import Choices, check_choices, limits_of
from .descent import LOG_STEP, Variable
from .sample import Sample
from .terms import Term, Values, is_mixture, roles_of

SIZE_POINTS = 35  # SasView's default
USUAL_SIDES = (3, 4, 5, 6, 8)
_OTHER_POINTS = 15  # each further distribution multiplies the cost
# The data say nothing of a length outside these multiples of 1/qmax and 1/qmin.
_SHORTEST, _LONGEST = 0.01, 20.0
_LARGEST_RATIO = 20.0
# A domain may grow until its Bragg peaks are this many times narrower than the data's step in q.
_SHARPEST = 30.0


@dataclass(frozen=True)
class Plan:
    table: dict[str, Parameter]
    values: Values
    units: dict[str, str]
    free: dict[str, Variable]
    choices: Choices
    sides: dict[str, tuple[int, ...]]  # the numbers of sides to try, if that is free


def plan_fit(info: ModelInfo, terms: list[Term], sample: Sample, choices: Choices) -> Plan:
    """Free the sizes, their dispersity, the main proportions and the levels; then `choices`."""
    if info.structure_factor:
        raise ValueError(f"{info.id} is a structure factor; join it to a shape: cube@{info.id}")
    if sample.oriented and any(term.assembly for term in terms):
        raise ValueError(
            f"{sample.data.source} is an oriented image, and an assembly is a powder; use --powder "
            "to fit its average around the beam"
        )
    roles, first = roles_of(info, terms), terms[0]
    table = {
        p.name: p
        for p in info.parameters.call_parameters
        if sample.oriented or roles[p.name] not in (Role.ORIENTATION, Role.MAGNETIC)
    }
    if sample.blank:
        table["blank_scale"] = Parameter("blank_scale", "", 1.0, (0.0, math.inf))
    check_choices(choices, table, info)
    if choices.sizes != "gaussian":
        _check_sizes(info, terms, sample, choices)
    choices = _with_own_radius(terms, table, choices)

    free = _default_geometry(first, choices) + first.named(Role.ORIENTATION)
    free += ["scale", "background", "blank_scale"]
    free += [first.prefix + VOLFRAC_ID] if first.info.composition else []
    for term in terms[1:]:
        # A value set for a later term is knowledge, such as an impurity's size, and not a start.
        own = _default_geometry(term, choices)
        if term.size in choices.values or term.size in choices.fixed:
            own = [name for name in own if name != term.width]
        free += [term.scale, *(name for name in own if name not in choices.values)]
    free = [name for name in free if name.removesuffix("_pd") in table]
    free = [*free, *choices.free, *choices.bounds, *choices.ties]
    free = [name for name in dict.fromkeys(free) if name not in choices.fixed]

    values: Values = {n: p.default for n, p in table.items() if roles[n] is not Role.MAGNETIC}
    values["background"] = 0.0
    units = {name: p.units for name, p in table.items()}
    for name in [*free, *choices.fixed, *choices.values]:
        if name in table:
            values.setdefault(name, table[name].default)
        elif name.endswith("_pd"):
            base = table[name.removesuffix("_pd")]
            values[name] = (0.1 if base.relative_pd else 5.0) if name in free else 0.0
            is_size = any(name == term.width for term in terms)
            values[name + "_n"] = SIZE_POINTS if is_size else _OTHER_POINTS
            units[name] = "" if base.relative_pd else base.units
    values.update(choices.values)

    counts = [name for term in terms for name in term.named(Role.COUNT)]
    values.update({name: int(nearest(values[name])) for name in counts})
    tried = [name for name in counts if name in free]
    if len(tried) > 1 or not set(tried) <= set(first.roles) - set(choices.ties):
        raise ValueError(f"only the first model's number of sides can be free; set {tried[-1]}")
    variables = {
        name: _variable(name, roles.get(name, Role.WIDTH), table, values, sample.data, choices)
        for name in free
        if name not in tried
    }
    values.update({name: variable.clip(values[name]) for name, variable in variables.items()})
    sides = {name: _sides_to_try(table[name], choices) for name in tried}
    return Plan(table, values, units, variables, choices, sides)


def _default_geometry(term: Term, choices: Choices) -> list[str]:
    """The lengths, main proportions and dispersity of a particle that are free unless fixed."""
    free = list(term.main)
    if term.factor in (*choices.free, *choices.bounds, *choices.ties):
        free = [name for name in free if name not in term.lengths]  # it would trade off with them
    free.insert(1, term.width)
    # A catalogue shell's thickness means little at a default contrast, so it is free only if the
    # user has given an SLD.
    has_contrast = set(term.named(Role.CONTRAST)) & set(choices.names)
    return free + [
        name for name in term.coats if term.factor or (has_contrast and name not in choices.values)
    ]


def _with_own_radius(
    terms: list[Term], table: Mapping[str, Parameter], choices: Choices
) -> Choices:
    """sasmodels takes a structure factor's radius from the particle, unless its mode is 0."""
    values = dict(choices.values)
    for term in terms:
        radius, mode = term.prefix + RADIUS_ID, term.prefix + RADIUS_MODE_ID
        if radius in choices.names and mode in table and values.setdefault(mode, 0) != 0:
            raise ValueError(f"{radius} is the particle's own unless {mode} is 0; leave one out")
    return replace(choices, values=values)


def _check_sizes(info: ModelInfo, terms: list[Term], sample: Sample, choices: Choices) -> None:
    """Refuse what one peak of sizes, or free sizes, would ignore."""
    first, is_free = terms[0], choices.sizes == "free"
    kind = "free sizes" if is_free else "the sizes of one peak"
    if sample.oriented:
        raise ValueError(f"{sample.data.source} is an oriented image, and {kind} need a curve")
    if first.assembly:
        raise ValueError(f"assembled particles vary by size_spread, so {kind} do not apply")
    if not first.width or is_mixture(first.info):
        raise ValueError(f"{info.id} is not a particle with a size to give a distribution to")
    held = [*choices.fixed, *choices.bounds, *choices.ties]
    if is_free and first.size in held:
        raise ValueError(
            f"free sizes cover all that the data can see, so {first.size} must be free, and "
            f"{first.size} takes no bounds"
        )
    scales = {"scale", *(term.scale for term in terms)}
    for name in choices.names:
        is_width = name not in first.roles and name.partition("_pd")[0] in first.roles
        decided = is_width and (is_free or name != first.width)
        if decided or (is_free and name in scales and name in held):
            raise ValueError(f"{kind} decide {name} themselves, so it cannot be set or held")


def _sides_to_try(parameter: Parameter, choices: Choices) -> tuple[int, ...]:
    if parameter.name not in choices.bounds:
        given = choices.values.get(parameter.name)
        return tuple(sorted({*USUAL_SIDES, int(nearest(float(given or USUAL_SIDES[0])))}))
    low, high = choices.bounds[parameter.name]
    low, high = max(low, parameter.limits[0]), min(high, parameter.limits[1])
    if not (sides := tuple(range(math.ceil(low), math.floor(high) + 1))):
        raise ValueError(f"the bounds of {parameter.name} hold no whole number")
    return sides


def _variable(
    name: str,
    role: Role,
    table: Mapping[str, Parameter],
    values: Values,
    data: Measurement,
    choices: Choices,
) -> Variable:
    low, high = lowest, highest = limits_of(name, table)
    value, logarithmic, step = values[name], False, LOG_STEP
    qmin, qmax = float(data.q.min()), float(data.q.max())
    if role is Role.WIDTH:
        high, step = (0.5, 0.03) if table[name.removesuffix("_pd")].relative_pd else (90.0, 3.0)
    elif name == "background":
        step = float(np.median(np.hypot(data.intensity, data.error)))
    elif role is Role.LEVEL and name != "blank_scale":
        low, logarithmic = 1e-100, True
    elif role is Role.CONTRAST:
        step = 0.05 * float(np.ptp([values[n] for n in table if table[n].type == "sld"])) or step
    elif role is Role.PERIOD:  # it moves by about the width of a peak
        low, high, step, logarithmic = 1 / qmax, 10 * _LONGEST / qmin, step / 10, True
    elif role is Role.REACH:  # a length, or a number of particles that are at least 1/qmax apart
        unit, count = 1 / qmax if table[name].units == "Ang" else 1.0, min(data.q.size, 1000)
        low, high, logarithmic = unit, unit * _SHARPEST * count * qmax / (qmax - qmin), True
    elif role in (Role.OFFSET, Role.ORDER) and table[name].units == "Ang":
        step = 1 / qmax
    elif table[name].units == "Ang":
        low, high, logarithmic = _SHORTEST / qmax, _LONGEST / qmin, True
    elif table[name].units == "degrees":
        step = 10.0
    elif role in (Role.PROPORTION, Role.FACTOR) and highest == math.inf and value > 0 <= lowest:
        low, high, logarithmic = value / _LARGEST_RATIO, value * _LARGEST_RATIO, True
    elif math.isfinite(highest - lowest):
        step = 0.15 * (highest - lowest)
    else:
        step *= abs(value) or 1.0
    lowest = max(lowest, low * 1e-3) if logarithmic else lowest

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
    return Variable(name, role, float(low), float(high), step, logarithmic)
