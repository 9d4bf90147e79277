"""The fitted particle as a microscope sees it: its solids, and their measures."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from sasmodels.direct_model import call_Fq
from sasmodels.kernel import KernelModel
from scipy.spatial.transform import Rotation

from ..drawing.skins import Sphere
from ..geometry.loops import Array
from ..geometry.surface import fan_triangles
from ..geometry.symmetry import diameter
from ..shapes import get_shape
from ..shapes.composed import SPHERE
from ..shapes.parameters import Role
from ..shapes.shape import Layer
from ..shapes.solids import Mesh
from .terms import Term, Values
from .uncertainty import UNDETERMINED, Estimate, Spread

#: The first three are the extents along the solid's own axes, from the longest to the shortest.
MEASURES = ("length", "width", "height", "tip_to_tip", "equal_volume_diameter", "volume")
_ROLES = {"sld_shell": "with_shell", "sld_core": "core"}

Dimensions = dict[str, Estimate]


@dataclass(frozen=True)
class FittedParticle:
    #: By role, from the inside out: perhaps "core", then "particle", then perhaps "with_shell".
    layers: dict[str, Dimensions]
    solids: list[Any]  # to draw, from the inside out; none for most of sasmodels' own models


def fitted_particle(model: KernelModel, term: Term, spread: Spread) -> FittedParticle:
    """`spread` has the values of one data set."""
    values = term.own(spread.values)
    frames: dict[bool, Array] = {}

    def measured(values: Values) -> dict[str, dict[str, float]]:
        if term.shape or term.particle.id == "sphere":
            layers = _layers(term, values).items()
            return {role: _of_layer(layer, role, frames) for role, layer in layers}
        return {"particle": _of_other_model(model, term, values)}

    centre = measured(values)
    keys = [(role, name) for role, measures in centre.items() for name in measures]
    geometry = [*term.distances, *term.named(Role.PROPORTION, Role.FACTOR)]

    def flat(whole: Values) -> list[float]:
        same = all(whole[name] == spread.values[name] for name in geometry)
        found = centre if same else centre | measured(term.own(whole))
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
    return FittedParticle(layers, _solids(term, values))


def _volume(points: Array, faces: Any) -> float:
    return abs(float(np.linalg.det(points[fan_triangles(faces)]).sum())) / 6


def _layers(term: Term, values: Values) -> dict[str, Layer]:
    """A core that only has a shell around it is the particle."""
    shape = term.shape or SPHERE
    layers = shape.layers({name: values[name] for name in shape.defaults})[::-1]
    roles = [_ROLES.get(layer.sld, "particle") for layer in layers]
    roles[0] = roles[0] if "particle" in roles else "particle"
    return dict(zip(roles, layers, strict=True))


def _of_layer(layer: Layer, role: str, frames: dict[bool, Array]) -> dict[str, float]:
    """`frames` keeps the axes found for a mesh, by whether it is the core. A shell shares them."""
    body, is_core = layer.body, role == "core"
    if not layer.values[body.size] > 0:
        return {}
    if body.is_sphere:
        across = 2 * layer.values[body.size]
        return _measures([across] * 3, across, math.pi / 6 * across**3)
    points, faces = body.surface(layer.values)
    if isinstance(body.symbolic, Mesh) and is_core not in frames:
        frames[is_core] = _tightest_frame(points)
    frame = frames.get(is_core, np.eye(3))
    if sides := layer.values.get("n_sides"):  # a square rod is as wide as a side, not a diagonal
        frame = Rotation.from_euler("z", math.pi / sides).as_matrix()
    extents = np.ptp(points @ frame, axis=0)
    return _measures(extents, diameter(points), _volume(points, faces))


def _tightest_frame(points: Array) -> Array:
    """A mesh's own axes, unless it lies askew in them."""
    from trimesh.bounds import oriented_bounds

    transform, extents = oriented_bounds(points)
    askew = np.prod(extents) < 0.99 * np.prod(np.ptp(points, axis=0))
    return transform[:3, :3].T if askew else np.eye(3)


def _of_other_model(model: KernelModel, term: Term, values: Values) -> dict[str, float]:
    if term.particle.id == "cylinder":
        across, length = 2 * values["radius"], values["length"]
        volume = math.pi / 4 * across**2 * length
        return _measures([across, across, length], math.hypot(across, length), volume)
    stated = stated_volume(model, values)
    return _by_volume(stated) if stated else {}


def stated_volume(model: KernelModel, values: Values) -> float | None:
    """The whole volume of the model's first particle, for values by that particle's names."""
    while model.info.composition:
        model = model.P if model.info.composition[0] == "product" else model.parts[0]
    names = {p.name for p in model.info.parameters.call_parameters if p.type == "volume"}
    if not names:
        return None
    own = {name: value for name, value in values.items() if name in names}
    kernel = model.make_kernel([np.array([1e-6])])
    with np.errstate(all="ignore"):
        *_, shell, ratio = call_Fq(kernel, own | {"radius_effective_mode": 0}, mono=True)
    # A model with no volume of its own, such as a sheet, states 1.
    return float(shell * ratio) if 1 < shell * ratio < math.inf else None


def _measures(extents: Any, tip_to_tip: float, volume: float) -> dict[str, float]:
    lengths = map(float, [*sorted(extents, reverse=True), tip_to_tip])
    return dict(zip(MEASURES, lengths, strict=False)) | _by_volume(volume)


def _by_volume(volume: float) -> dict[str, float]:
    return {"equal_volume_diameter": (6 / math.pi * volume) ** (1 / 3), "volume": volume}


def _solids(term: Term, values: Values) -> list[Any]:
    shape = term.shape or (SPHERE if term.particle.id == "sphere" else None)
    if term.particle.id == "cylinder":
        shape = get_shape("prism")
        values = {"n_sides": 50, "radius_average": values["radius"], "length": values["length"]}
    return [
        (part.vertices, part.faces) if part.radius is None else Sphere(part.radius, part.centre)
        for part in (shape.parts(values)[::-1] if shape else [])
    ]
