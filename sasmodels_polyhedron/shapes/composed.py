"""The shape of a model that a user has made, from the recipe in its plugin file.

A recipe is a JSON object. A SOLID in it is a name; {"function"} as in defined.py; {"crystal"} as
in crystals.py; or {"vertices", "faces", "size"} for a mesh with its centroid at the origin and a
diameter of 1, where `size` is the default diameter in angstroms.

    composed:  {"outer": SOLID, "core": SOLID or null, "movable": bool, "shell": bool},
               with "lattice": NAME if it is an assembly
    exported:  {"mesh": SOLID}, with "length": DEFAULT if it is a prism of length 1 along z
    defined, or a crystal:  {"solid": SOLID}
"""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..geometry.loops import Array, Faces
from . import coats
from .assembly import assemble
from .body import Body
from .catalogue import SOLIDS
from .crystals import crystal_body
from .defined import defined_body
from .lattices import get_lattice
from .layered import OFFSETS, Layered, Member
from .parameters import FACTOR, THICKNESS, Condition, Parameter, Role, length
from .shape import Shape
from .solids import Ball, Mesh

Recipe = Mapping[str, Any]

SPHERE = Body(
    "sphere",
    "Sphere",
    "",
    [length("radius", 100, "Radius")],
    lambda radius: Ball((radius, radius, radius)),
    coats.scaled(1),
)
#: What a composed model can be made of, besides meshes.
BODIES = {body.name: body for body in [*SOLIDS, SPHERE]}
#: At the defaults, the core reaches this share of the way to the nearest outer face.
CORE_FILLING = 0.7
#: The least share of an outer solid's convex hull that a default core is shrunk to.
LEAST_ROOM = 0.05

TURNS = {
    "core_theta": "Tilt of the core's c axis from the outer solid's",
    "core_phi": "Turn of the tilted core about the outer solid's c axis",
    "core_psi": "Turn of the core about its own c axis",
}


def mesh_recipe(points: Array, faces: Faces, size: float) -> dict[str, Any]:
    """A SOLID, from its points about the centroid at a diameter of 1."""
    loops = [[int(v) for v in face] for face in faces]
    return {"vertices": points.tolist(), "faces": loops, "size": float(size)}


@lru_cache(maxsize=16)
def shape_from(name: str, text: str) -> Shape:
    recipe = json.loads(text)
    if "mesh" in recipe:
        return _mesh_body(name, recipe["mesh"], recipe.get("length"))
    if "solid" in recipe:
        return _alone(name, _body(recipe["solid"], name))
    outer = _body(recipe["outer"], "outer_solid")
    core = _body(recipe["core"], "core_solid") if recipe["core"] else None
    shape = _composed(name, outer, core, recipe["movable"], recipe["shell"])
    return assemble(shape, get_lattice(recipe["lattice"]), name) if "lattice" in recipe else shape


def _body(solid: str | Recipe, name: str) -> Body:
    if isinstance(solid, str):
        return BODIES[solid]
    if "function" in solid:
        return defined_body(name, solid["function"])
    return crystal_body(name, solid["crystal"]) if "crystal" in solid else _mesh_body(name, solid)


def _alone(name: str, body: Body) -> Shape:
    """A crystal has a length for each family, so it gets a factor for them all."""
    if not body.families:
        return body
    text = "Multiplies every distance; its dispersity keeps the proportions"
    parameters = [*body.parameters, replace(FACTOR, description=text)]
    return Layered(
        name, body.title, body.orientation, parameters, Member(body, "", "sld"), prefix=""
    )


def _mesh_body(name: str, mesh: Recipe, height: float | None = None) -> Body:
    points = np.array(mesh["vertices"], dtype=float)
    extents = np.abs(points).max(axis=0)
    unit, (a, b, c) = points / extents, extents.tolist()
    parameters = [_about("size", mesh["size"], "Largest distance between two points")]
    if height is not None:
        parameters.append(replace(_about("length", height, "Length of the prism"), role=Role.AXIAL))
    return Body(
        name,
        "Mesh",
        "The axes a, b, c are x, y, z of the mesh.",
        parameters,
        lambda *p: Mesh(unit, mesh["faces"], (p[0] * a, p[0] * b, p[-1] * c)),
        prefix="",
    )


def _about(name: str, default: float, text: str) -> Parameter:
    return replace(length(name, default, text), typical=(default / 2, default * 2))


def _composed(name: str, outer: Body, core: Body | None, movable: bool, shell: bool) -> Layered:
    if movable and core is None:
        raise ValueError("only a core can be moved and turned, and there is none")
    if shell:
        outer.shell(outer.defaults, THICKNESS.default)  # which refuses a solid that is not convex
    scales = _default_scales(outer, core) if core else (1.0, 1.0)
    members = [Member(outer, "outer_", "sld_outer")]
    parameters = [*_renamed(members[0], scales[0]), FACTOR]
    conditions = _conditions(members[0], 0)
    if core:
        members.append(Member(core, "core_", "sld_core"))
        conditions += _conditions(members[1], len(parameters))
        parameters += _renamed(members[1], scales[1])
    if movable:
        parameters += _movements(next((p.default for p in parameters if p.is_size), 100))
    titles = [_plain(member.body) for member in reversed(members)]
    return Layered(
        name,
        (" in ".join(titles) + (", with a shell" if shell else "")).capitalize(),
        outer.orientation,
        parameters + [THICKNESS] * shell,
        *members,
        main=tuple(m.prefix + main for m in members for main in m.body.main),
        conditions=conditions,
        prefix="",
        scales=all(member.body.scales for member in members),
    )


def _plain(body: Body) -> str:
    return body.title.lower() if body.is_users else body.name.replace("_", " ")


def _default_scales(outer: Body, core: Body) -> tuple[float, float]:
    """Factors for the two solids' default lengths, so that the core fits. A mesh keeps its size."""
    part, points = outer.parts({})[0], core.mesh({})[0]

    def room(normals: Array, distances: Array) -> float:
        reaches = np.array([(points @ normal).max() for normal in normals])
        return CORE_FILLING * float((distances / reaches).min())

    # Where the plane of a concave solid's face passes its centroid, the convex hull has to serve.
    fitting, in_hull = room(*part.planes), room(*replace(part, is_mesh=True).planes)
    factor = fitting if fitting > LEAST_ROOM * in_hull else in_hull
    if core.scales and not core.is_mesh:
        return 1.0, factor
    return (1 / factor if outer.scales and not outer.is_mesh else 1.0), 1.0


def _renamed(member: Member, scale: float) -> list[Parameter]:
    """A solid's parameters as the composed model has them. A core may shrink to nothing, unless a
    user's function or planes define it."""
    body, is_core = member.body, member.sld == "sld_core"
    may_vanish = is_core and (body.is_mesh or not body.is_users)
    renamed = []
    for p in body.parameters:
        text = f"{'Core' if is_core else 'Outer solid'}: {p.description[:1].lower()}"
        p = replace(p, name=member.prefix + p.name, description=text + p.description[1:])
        if p.role is Role.FACTOR:  # it scales this solid alone
            p = replace(p, role=Role.PROPORTION)
        if p.is_size and p.default > 0:
            low, high = p.limits
            default = p.default if scale == 1 else float(f"{p.default * scale:.2g}")
            default = min(max(default, low), high)
            typical = (default / 2, default) if is_core else (default, 2 * default)
            typical = (max(typical[0], low), min(typical[1], high))
            p = replace(p, default=default, typical=typical, may_vanish=p.may_vanish or may_vanish)
        renamed.append(p)
    return renamed


def _conditions(member: Member, start: int) -> list[Condition]:
    """A solid's own conditions, on its parameters from `start` on in the composed model's list."""
    stop = start + len(member.body.parameters)

    def shifted(condition: Condition) -> Condition:
        message = f"in the {member.prefix.rstrip('_')} solid, {condition.message}"
        return Condition(lambda *p: condition.margin(*p[start:stop]), message)

    return [shifted(condition) for condition in member.body.conditions]


def _movements(outer_size: float) -> list[Parameter]:
    step, unbounded = outer_size / 20, (-math.inf, math.inf)
    return [
        Parameter(
            name,
            "Ang",
            0,
            unbounded,
            f"Shift of the core along {name[-1]}",
            (-step, step),
            role=Role.OFFSET,
        )
        for name in OFFSETS
    ] + [
        Parameter(name, "degrees", 0, (-360, 360), text, (-90, 90)) for name, text in TURNS.items()
    ]
