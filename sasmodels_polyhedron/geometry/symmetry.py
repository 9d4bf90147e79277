"""Finding the symmetries that make a form factor or its average cheaper."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .loops import EPSILON, Array, Faces, Indices
from .surface import Surface, directed_edges

#: The S2, Ci and prism forms replace vertices by their ideal images, which shifts phases by qR
#: times the mismatch. So only rounding noise may separate the two.
EXACT = 8 * EPSILON
#: An average over part of the sphere is wrong by about qD times the mismatch.
NEARLY_EXACT = 1e-13
#: Trying more would cost more than it can save. Any subset of the true symmetries is safe.
MOST_CANDIDATES = 240


def face_images(images: Array, points: Array, faces: Faces, tolerance: float) -> Indices | None:
    """The face that each face becomes when `points` move to `images`; None if it is no symmetry."""
    distance, target = KDTree(points).query(images, distance_upper_bound=tolerance)
    if not np.isfinite(distance).all():
        return None
    number = {frozenset(face): k for k, face in enumerate(faces)}
    moved = target.tolist()
    found = [number.get(frozenset(moved[v] for v in face), -1) for face in faces]
    return np.array(found) if sorted(found) == list(range(len(faces))) else None


def inversion_half(points: Array, faces: Faces) -> Faces | None:
    """One face of each opposite pair if the origin is a centre of inversion (Ci), else None."""
    opposite = face_images(-points, points, faces, EXACT * np.abs(points).max())
    if opposite is None or (opposite == np.arange(len(faces))).any():
        return None
    return [face for k, face in enumerate(faces) if k < opposite[k]]


def prism_form(points: Array, faces: Faces) -> tuple[Array, Array] | None:
    """The mid-section and the edge vector of a right or oblique prism, else None."""
    base = list(sorted(faces, key=len)[0 if len(faces) == 5 else -1])
    if len(points) != 2 * len(base) or len(faces) != len(base) + 2:
        return None
    inside = set(base)
    edges = [edge for face in faces for edge in directed_edges(face)]
    rising = {a: b for a, b in edges if a in inside and b not in inside}
    if len(set(rising.values())) != len(base):
        return None
    steps = points[[rising[v] for v in base]] - points[base]
    if np.abs(steps - steps[0]).max() > EXACT * np.abs(points).max():
        return None
    return points[base] + steps / 2, steps.mean(axis=0)


def point_group(points: Array, faces: Faces) -> list[Array]:
    """The orthogonal maps of a surface onto itself. Each is fixed by the image of one edge."""
    points = points / np.linalg.norm(points, axis=1).max()
    ends = points[np.array([edge for face in faces for edge in directed_edges(face)])]
    normal = np.cross(ends[:, 0], ends[:, 1])
    frames = np.concatenate([ends, normal[:, None]], axis=1)
    lengths = np.linalg.norm(frames, axis=2)
    best = lengths[:, 2].argmax()
    inverse = np.linalg.inv(frames[best])
    alike = np.flatnonzero((np.abs(lengths - lengths[best]) < NEARLY_EXACT).all(axis=1))
    group = [np.eye(3)]
    for frame in frames[alike[:MOST_CANDIDATES]]:
        for handedness in (1, -1):
            matrix = (inverse @ (frame * [[1], [1], [handedness]])).T
            if (
                np.abs(matrix @ matrix.T - np.eye(3)).max() < 1e-11
                and np.abs(matrix - np.eye(3)).max() > 1e-9
                and face_images(points @ matrix.T, points, faces, NEARLY_EXACT) is not None
            ):
                group.append(matrix)
    return group


@dataclass(frozen=True)
class Wedge:
    """The part of the upper half sphere that an orientation average has to cover.

    About the polar axis `axes[2]` the intensity repeats `fold` times. With `mirror`, it is also
    even in the azimuth, which counts from `axes[0]`.
    """

    axes: Array
    fold: int
    mirror: bool
    #: The largest distance of two points: in space, and across the polar axis.
    diameter: float
    width: float

    @property
    def copies(self) -> int:
        """How many wedges fill a full turn."""
        return self.fold * (2 if self.mirror else 1)


def wedge_about(axis: Array, points: Array, group: list[Array]) -> Wedge:
    # Friedel's law adds the inversion, so each improper map is also a rotation of the intensity.
    rotations = [matrix * np.linalg.det(matrix) for matrix in group]
    angles = [
        np.arccos(np.clip((np.trace(matrix) - 1) / 2, -1, 1))
        for matrix in rotations
        if np.abs(matrix @ axis - axis).max() < 1e-11
    ]
    fold = lcm(*(Fraction(a / (2 * np.pi)).limit_denominator(2000).denominator for a in angles))
    flips = [_rotation_axis(m) for m in rotations if np.abs(m @ axis + axis).max() < 1e-11]
    # A two-fold axis across the polar axis is the normal of a mirror plane. Prefer b.
    across = max(flips, key=lambda v: abs(v[1])) if flips else np.linalg.svd(axis[None])[2][1]
    axes = np.array([np.cross(across, axis), across, axis])
    return Wedge(axes, fold, bool(flips), diameter(points), diameter(points @ axes[:2].T))


def cheapest_wedge(surface: Surface) -> Wedge:
    """The wedge, about a symmetry axis or a principal axis, that needs the fewest directions."""
    group = point_group(surface.points, surface.loops)
    rotations = [matrix * np.linalg.det(matrix) for matrix in group]
    axes = [_rotation_axis(matrix) for matrix in rotations if np.trace(matrix) < 3 - 1e-8]
    axes += list(np.linalg.svd(surface.points, full_matrices=False)[2])
    distinct = [a for k, a in enumerate(axes) if all(abs(a @ b) < 1 - 1e-9 for b in axes[:k])]
    # A few vertices are enough to rank the axes.
    sample = surface.points[:: len(surface.points) // 200 + 1]
    trials = [wedge_about(axis, sample, group) for axis in distinct]
    best = min(trials, key=lambda wedge: wedge.width / wedge.copies)
    return wedge_about(best.axes[2], surface.points, group)


def diameter(points: Array) -> float:
    """The largest distance of two points."""
    radii = np.linalg.norm(points, axis=1)
    longest = cdist(points[[radii.argmax()]], points).max()
    outer = points[radii >= (longest - radii.max()) * (1 - 1e-12)]
    blocks = range(0, len(outer), 256)
    return float(max(cdist(outer[k : k + 256], outer[k:]).max() for k in blocks))


def _rotation_axis(rotation: Array) -> Array:
    return np.linalg.svd(rotation - np.eye(3))[2][2]
