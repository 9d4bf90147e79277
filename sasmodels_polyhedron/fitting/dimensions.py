"""The fitted particle as a microscope sees it: its solids, and their measures."""

import math
from dataclasses import dataclass
from typing import Any

from ..drawing.skins import Sphere
from ..geometry.loops import Array
from ..shapes import get_shape
from ..shapes.composed import SPHERE
from ..shapes.measures import layer_measures, measures, volume_measures
from ..shapes.parameters import Role
from ..shapes.shape import Layer
from .forward.particle import Particle
from .terms import Term, Values
from .uncertainty import UNDETERMINED, Estimate, Spread, Status

_ROLES = {"sld_shell": "with_shell", "sld_core": "core"}

Dimensions = dict[str, Estimate]


@dataclass(frozen=True)
class FittedParticle:
    #: By role, from the inside out: perhaps "core", then "particle", then perhaps "with_shell".
    layers: dict[str, Dimensions]
    solids: list[Any]  # to draw, from the inside out; none for most of sasmodels' own models
    #: Of a crystal, each family's share of the surface, by its symbol such as "{101}".
    surface_shares: dict[str, Estimate]


def fitted_particle(term: Term, particle: Particle | None, spread: Spread) -> FittedParticle:
    """`spread` has the values of one data set. A model with no size has no `particle`."""
    frames: dict[bool, Array] = {}

    def measured(values: Values) -> dict[str, dict[str, float]]:
        if term.shape or term.particle.id == "sphere":
            layers = _layers(term, term.own(values)).items()
            return {role: layer_measures(layer, role == "core", frames) for role, layer in layers}
        return {"particle": _of_other_model(particle, values) if particle else {}}

    centre = measured(spread.values)
    keys = [(role, name) for role, measures in centre.items() for name in measures]
    geometry = [*term.distances, *term.named(Role.PROPORTION, Role.FACTOR)]

    def flat(whole: Values) -> list[float]:
        same = all(whole[name] == spread.values[name] for name in geometry)
        found = centre if same else centre | measured(whole)
        return [found[role][name] for role, name in keys]

    layers: dict[str, Dimensions] = {}
    for (role, name), stderr in zip(keys, spread.errors(flat), strict=True):
        value, unit = centre[role][name], "Ang^3" if name == "volume" else "Ang"
        if not stderr < 0.2 * UNDETERMINED * value * (3 if name == "volume" else 1):
            estimate = Estimate(value, None, unit, "undetermined")
        elif stderr > 1e-12 * value:
            estimate = Estimate(value, stderr, unit, "fitted")
        else:
            estimate = Estimate(value, None, unit, "fixed")
        layers.setdefault(role, {})[name] = estimate
    return FittedParticle(layers, _solids(term, term.own(spread.values)), _shares(term, spread))


def _shares(term: Term, spread: Spread) -> dict[str, Estimate]:
    """Each facet family's share of the bare particle's surface. A family that misses the particle
    has the status "at_bound"."""

    def shares(values: Values) -> dict[str, float]:
        layer = _layers(term, term.own(values))["particle"]
        return layer.body.surface_shares(layer.values)

    if not (term.shape and (centre := shares(spread.values))):
        return {}
    errors = spread.errors(lambda values: list(shares(values).values()))
    found = {}
    for (name, share), error in zip(centre.items(), errors, strict=True):
        found[name] = Estimate(share, error, "", "fitted")
        if not 1e-12 < error < 0.1 * UNDETERMINED:
            status: Status = "undetermined" if error > 1e-12 else "fixed" if share else "at_bound"
            found[name] = Estimate(share, None, "", status)
    return found


def _layers(term: Term, values: Values) -> dict[str, Layer]:
    """A core that only has a shell around it is the particle."""
    shape = term.shape or SPHERE
    layers = shape.layers({name: values[name] for name in shape.defaults})[::-1]
    roles = [_ROLES.get(layer.sld, "particle") for layer in layers]
    roles[0] = roles[0] if "particle" in roles else "particle"
    return dict(zip(roles, layers, strict=True))


def _of_other_model(particle: Particle, values: Values) -> dict[str, float]:
    term, extent = particle.term, particle.extent(particle.shape(values))
    if not (extent and extent.has_volume):
        return {}
    volume, own = math.pi / 6 * (extent.diameter * values[term.size]) ** 3, term.own(values)
    if term.particle.id != "cylinder":
        return volume_measures(volume)
    across, length = 2 * own["radius"], own["length"]
    return measures([across, across, length], math.hypot(across, length), volume)


def _solids(term: Term, values: Values) -> list[Any]:
    shape = term.shape or (SPHERE if term.particle.id == "sphere" else None)
    if term.particle.id == "cylinder":
        shape = get_shape("prism")
        values = {"n_sides": 50, "radius_average": values["radius"], "length": values["length"]}
    return [
        (part.vertices, part.faces) if part.radius is None else Sphere(part.radius, part.centre)
        for part in (shape.parts(values)[::-1] if shape else [])
    ]
