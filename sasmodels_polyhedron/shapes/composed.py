"""The shape of a composed model, and of an exported one, from the recipe in its plugin file.

A recipe is a JSON object. A SOLID in it is a name, or {"vertices", "faces", "size"} for a mesh
with its centroid at the origin and a diameter of 1; `size` is the default diameter in angstroms.

    composed:  {"outer": SOLID, "core": SOLID or null, "movable": bool, "shell": bool}
    exported:  {"mesh": SOLID}, with "length": DEFAULT if it is a prism of length 1 along z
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
from .body import Body
from .catalogue import SOLIDS
from .layered import OFFSETS, Layered, Member
from .parameters import SIZE_FACTOR, THICKNESS, Condition, Parameter, Role, length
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

FACTOR = Parameter(
    SIZE_FACTOR,
    "",
    1,
    (0, math.inf),
    "Multiplies every length but thickness; its dispersity keeps the proportions",
    (0.8, 1.25),
    may_vanish=False,
    role=Role.FACTOR,
)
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
    outer, core = (_body(recipe[role], f"{role}_mesh") for role in ("outer", "core"))
    assert outer is not None
    return _composed(name, outer, core, recipe["movable"], recipe["shell"])


def _body(solid: str | Recipe | None, name: str) -> Body | None:
    if solid is None:
        return None
    return BODIES[solid] if isinstance(solid, str) else _mesh_body(name, solid)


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
        parameters += _movements(parameters[[p.is_length for p in parameters].index(True)].default)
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
    )


def _plain(body: Body) -> str:
    return "mesh" if body.is_mesh else body.name.replace("_", " ")


def _default_scales(outer: Body, core: Body) -> tuple[float, float]:
    """Factors for the two solids' default lengths, so that the core fits. A mesh keeps its size."""
    normals, distances = outer.parts({})[0].planes
    points = core.mesh({})[0]
    reaches = np.array([(points @ normal).max() for normal in normals])
    room = CORE_FILLING * float((distances / reaches).min())
    if not core.is_mesh:
        return 1.0, room
    return (1.0 if outer.is_mesh else 1 / room), 1.0


def _renamed(member: Member, scale: float) -> list[Parameter]:
    """A solid's parameters as the composed model has them. A core may shrink to nothing."""
    is_core = member.sld == "sld_core"
    role = "Core" if is_core else "Outer solid"
    renamed = []
    for p in member.body.parameters:
        text = f"{role}: {p.description[0].lower()}{p.description[1:]}"
        p = replace(p, name=member.prefix + p.name, description=text)
        if p.is_length:
            default = p.default if scale == 1 else float(f"{p.default * scale:.2g}")
            typical = (default / 2, default) if is_core else (default, 2 * default)
            p = replace(p, default=default, typical=typical, may_vanish=p.may_vanish or is_core)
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
