"""Finding the symmetries that make a form factor or its average cheaper."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import lcm

import numpy as np
from scipy.spatial import KDTree

from .loops import EPSILON, Array, Corners, Faces, Indices
from .surface import Surface, directed_edges

#: The forms for symmetric solids replace vertices by their ideal images, which shifts phases by qR
#: times the mismatch. So only rounding noise may separate the two.
EXACT = 8 * EPSILON
#: An average over part of the sphere is wrong by about qD times the mismatch.
NEARLY_EXACT = 1e-13
#: Images of one edge to try; more would cost more than they save.
#: Any subset of the true symmetries is safe.
MOST_CANDIDATES = 240
#: An axis of this order already leaves one direction on each ring, up to qD = 4000.
MOST_FOLD = 2000
#: A map is tried on about this many faces before it is tried on all.
_SAMPLE = 200


class _Finder:
    """Finds the vertices and faces of a surface that moved ones fall on."""

    def __init__(self, points: Array, faces: Faces, tolerance: float) -> None:
        self._tree, self._tolerance = KDTree(points), tolerance
        # A face is known by the sum of its vertices' random 64-bit tags, in whatever order. The
        # last tag stands for no vertex.
        self._tags = np.random.default_rng(0).integers(2**64, size=len(points) + 1, dtype=np.uint64)
        self.corners = Corners(faces)
        keys = np.add.reduceat(self._tags[self.corners.vertex], self.corners.starts)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def vertices(self, images: Array) -> Indices:
        """The vertex at each of the `images`, or the number of vertices where there is none."""
        return self._tree.query(images, distance_upper_bound=self._tolerance)[1]

    def faces(self, vertex: Indices, starts: Indices) -> Indices:
        """The face on each run of vertices, or -1 where there is none."""
        keys = np.add.reduceat(self._tags[vertex], starts)
        at = np.searchsorted(self._keys, keys) % len(self._keys)
        return np.where(self._keys[at] == keys, self._order[at], -1)


def face_images(images: Array, points: Array, faces: Faces, tolerance: float) -> Indices | None:
    """The face that each face becomes when `points` move to `images`; None if it is no symmetry."""
    finder = _Finder(points, faces, tolerance)
    target = finder.vertices(images)
    found = finder.faces(target[finder.corners.vertex], finder.corners.starts)
    return found if target.max() < len(points) and _is_permutation(found) else None


def _is_permutation(numbers: Indices) -> bool:
    return bool((np.sort(numbers) == np.arange(len(numbers))).all())


def inversion_half(points: Array, faces: Faces) -> Faces | None:
    """One face of each opposite pair if the origin is a centre of inversion, else None."""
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
    finder = _Finder(points, faces, NEARLY_EXACT)
    corners = finder.corners
    edges = np.column_stack([corners.vertex, corners.following])
    ends = points[edges]
    normal = np.cross(ends[:, 0], ends[:, 1])
    frames = np.concatenate([ends, normal[:, None]], axis=1)
    lengths = np.linalg.norm(frames, axis=2)
    best = lengths[:, 2].argmax()  # the edge that fixes a map most precisely
    inverse = np.linalg.inv(frames[best])
    alike = np.flatnonzero((np.abs(lengths - lengths[best]) < NEARLY_EXACT).all(axis=1))
    group = [np.eye(3)]
    # A product of symmetries is one, so only a few generators are tried on the whole surface.
    # A map is named by the image of the best edge, and by its handedness.
    generators: list[tuple[Indices, int]] = []
    products = {(int(edges[best, 0]), int(edges[best, 1]), 1)}
    small = [face for face in faces if len(face) <= _SAMPLE] or faces
    tried = list(small[:: len(small) // _SAMPLE + 1])
    sample = Corners(tried)
    for edge, handedness in product(alike[:MOST_CANDIDATES], (1, -1)):
        matrix = (inverse @ (frames[edge] * [[1], [1], [handedness]])).T
        if (
            np.abs(matrix @ matrix.T - np.eye(3)).max() >= 1e-11
            or np.abs(matrix - np.eye(3)).max() <= 1e-9
            or finder.faces(finder.vertices(points[sample.vertex] @ matrix.T), sample.starts).min()
            < 0
        ):
            continue
        if (*edges[edge].tolist(), handedness) not in products:
            target = finder.vertices(points @ matrix.T)
            found = finder.faces(target[corners.vertex], corners.starts)
            if target.max() == len(points) or not _is_permutation(found):
                # What breaks this symmetry is likely to break the next one.
                tried += [faces[k] for k in np.flatnonzero(found < 0)[:_SAMPLE]]
                sample = Corners(tried)
                continue
            generators.append((target, handedness))
            _close(products, generators)
        group.append(matrix)
    return group


def shared_group(samples: Array, faces: Faces) -> list[tuple[Array, Indices]]:
    """The symmetries of all `samples` of a surface's points, each with the image of every point."""
    samples = samples / np.linalg.norm(samples, axis=2).max(axis=1)[:, None, None]
    tree, found = KDTree(samples[0]), []
    for matrix in point_group(samples[0], faces):
        images = samples @ matrix.T
        target = tree.query(images[0])[1]
        if np.abs(images - samples[:, target]).max() < 2 * NEARLY_EXACT:
            found.append((matrix, target))
    return found


def _close(products: set[tuple[int, int, int]], generators: list[tuple[Indices, int]]) -> None:
    """Add all that the generators make of the `products`: (vertex, vertex, handedness)."""
    fresh = set(products)
    while fresh:
        fresh = {
            (int(target[a]), int(target[b]), handedness * sign)
            for a, b, handedness in fresh
            for target, sign in generators
        } - products
        products |= fresh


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
    fold = lcm(*(_order(m, axis) for m in rotations if np.abs(m @ axis - axis).max() < 1e-11))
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
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    radii = np.linalg.norm(points, axis=1)
    radius = radii.max()
    longest = np.linalg.norm(points - points[radii.argmax()], axis=1).max()
    chosen = radii >= (longest - radius) * (1 - 1e-12)
    outer, radii = points[chosen], radii[chosen]
    # As |p - x|^2 = 2|p|^2 + 2|x|^2 - |p + x|^2, the farthest point from p is the nearest to -p
    # once each x has the further coordinate sqrt(2 radius^2 - 2|x|^2). A tree finds that.
    lifted = np.column_stack([outer, np.sqrt(2 * (radius - radii) * (radius + radii))])
    reach = np.sqrt(max(4 * radius**2 - longest**2, 0)) + 1e-6 * radius
    mirrored = np.column_stack([-outer, np.zeros(len(outer))])
    farthest = KDTree(lifted).query(mirrored, distance_upper_bound=reach)[1]
    found = farthest < len(outer)
    return float(np.linalg.norm(outer[found] - outer[farthest[found]], axis=1).max(initial=longest))


def _order(rotation: Array, axis: Array) -> int:
    """How many such turns about `axis` make a whole number of full ones; 1 past MOST_FOLD."""
    sine = (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]] @ axis
    turns = float(np.arctan2(sine, np.trace(rotation) - 1)) / (2 * np.pi)
    fraction = Fraction(turns).limit_denominator(MOST_FOLD)
    return fraction.denominator if abs(fraction - turns) < 1e-11 else 1


def _rotation_axis(rotation: Array) -> Array:
    return np.linalg.svd(rotation - np.eye(3))[2][2]
