"""The union of bodies that overlap. manifold3d cuts them; this decides which are cavities."""

from dataclasses import dataclass, field

import numpy as np
from manifold3d import Manifold, Mesh64, OpType

from ..geometry.loops import Array, Corners, Faces, Indices
from .arrays import components, counted, diagonal, place
from .orient import CONTACT

#: Toward the corners of a tetrahedron. One of these moves leads out through any plane.
_NUDGES = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])


@dataclass(eq=False)
class Body:
    """What one closed shell encloses."""

    solid: Manifold
    #: Whether most of the shell was wound inward in the file.
    inward: bool
    cavities: list["Body"] = field(default_factory=list)
    is_cavity: bool = False

    @classmethod
    def within(cls, corners: Array, triangles: Indices, inward: bool) -> "Body":
        solid = Manifold(Mesh64(np.array(corners, order="C"), triangles.astype(np.uint64)))
        if solid.is_empty():
            raise ValueError(f"the body at {place(corners[0])} cannot be united with the others")
        return cls(solid, inward)


def closed_runs(faces: Faces, merged: Faces) -> list[Faces]:
    """The `merged` faces, divided into the bodies that the file lists one after another.

    `faces` are the same before equal vertices were merged. If these form closed bodies, the order
    in the file does not matter.
    """
    given = Corners(faces)
    piece = components(given.vertex.max() + 1, given.vertex, given.following)
    order = np.arange(len(faces))
    if not np.bitwise_xor.reduce(_edge_tags(given)):
        order = np.argsort(piece[given.vertex[given.starts]], kind="stable")
    # The tags cancel whenever each edge so far has been met twice.
    ends = np.flatnonzero(np.bitwise_xor.accumulate(_edge_tags(Corners(merged))[order]) == 0)
    return [[merged[k] for k in run] for run in np.split(order, ends + 1) if len(run)]


def _edge_tags(corners: Corners) -> np.ndarray:
    """For each face, the exclusive or of random numbers that stand for its edges."""
    start, end = corners.vertex, corners.following
    tags = np.random.default_rng(0).integers(2**64, size=start.max() + 1, dtype=np.uint64)
    return np.bitwise_xor.reduceat(tags[start] * tags[end] * (start != end), corners.starts)


def unite(bodies: list[Body], repairs: list[str]) -> tuple[Array, Indices]:
    """The vertices and triangles of all that is material in any body."""
    bodies = sorted(bodies, key=lambda body: -body.solid.volume())
    if bodies[0].inward:  # the largest is material, so the file winds the other way
        for body in bodies:
            body.inward = not body.inward
    _find_cavities(bodies)
    material = [body for body in bodies if not body.is_cavity]
    parts = [
        Manifold.batch_boolean([body.solid, *(c.solid for c in body.cavities)], OpType.Subtract)
        for body in material
    ]
    for k, body in enumerate(material):
        if body.inward and _covers(_sum(parts[:k] + parts[k + 1 :]), body.solid):
            raise ValueError(
                f"the inward-wound body at {place(np.array(body.solid.bounding_box()[:3]))} lies "
                "in several that overlap, so it may or may not be a cavity"
            )
    whole = _sum(parts)
    # Rounding leaves films of empty space between faces that were meant to be flush.
    least = CONTACT * whole.volume() / whole.surface_area()
    shells = [s for s in whole.decompose() if abs(s.volume()) > least * s.surface_area()]
    vertices, faces, count = [], [], 0
    for mesh in (shell.to_mesh64() for shell in shells):
        vertices.append(np.array(mesh.vert_properties)[:, :3])
        faces.append(np.array(mesh.tri_verts, dtype=np.intp) + count)
        count += len(vertices[-1])
    shared = max(0, 1 - whole.volume() / sum(part.volume() for part in parts))
    if len(material) > 1:
        repairs.append(
            f"United {len(material):,} bodies; "
            f"overlaps were {100 * round(shared, 6):.3g}% of their summed volume."
        )
    if cavities := len(bodies) - len(material):
        repairs.append(f"Read {counted(cavities, 'body', 'bodies')} inside another as empty space.")
    return np.concatenate(vertices), np.concatenate(faces)


def _find_cavities(bodies: list[Body]) -> None:
    """Mark each body inside another that is wound inward, or is clear of all other surfaces.

    The bodies are in order of falling volume.
    """
    low, high = np.hsplit(np.array([body.solid.bounding_box() for body in bodies]), 2)
    slack = CONTACT * diagonal(np.vstack([low, high]))
    for k, body in enumerate(bodies):
        boxes = ((low[:k] <= low[k] + slack) & (high[:k] >= high[k] - slack)).all(axis=1)
        around = [bodies[j] for j in np.flatnonzero(boxes) if _covers(bodies[j].solid, body.solid)]
        if not around or (around[-1].is_cavity and not body.inward):
            continue
        near = np.flatnonzero(((low <= high[k]) & (high >= low[k])).all(axis=1))
        if body.inward or all(_is_clear(body.solid, bodies[j].solid) for j in near if j != k):
            body.is_cavity = True
            host = next((other for other in around[::-1] if not other.is_cavity), around[0])
            host.cavities.append(body)


def _sum(solids: list[Manifold]) -> Manifold:
    return Manifold.batch_boolean(solids, OpType.Add)


def _covers(outer: Manifold, inner: Manifold) -> bool:
    return (inner - outer).volume() <= CONTACT * inner.volume()


def _is_clear(one: Manifold, other: Manifold) -> bool:
    """Whether the surfaces neither cross nor touch: a nudge then leaves the common volume as is."""
    small, large = sorted((one, other), key=Manifold.volume)
    step = CONTACT * np.cbrt(large.volume())
    shares = [(small.translate(step * way) ^ large).volume() / small.volume() for way in _NUDGES]
    return max(shares) < 1e-10 or min(shares) > 1 - 1e-10
