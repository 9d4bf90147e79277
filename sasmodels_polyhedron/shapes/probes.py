"""Trying a user's solid all over the ranges of its parameters, before anything is written."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..geometry.loops import Array, Faces, by_size
from ..geometry.surface import Surface, fan_triangles
from ..mesh.overlap import nesting_depths
from ..mesh.triangulate import triangulate
from .facets import face_areas
from .parameters import Parameter
from .solids import weld

Values = dict[str, float]

#: Points on the line through the defaults, along each parameter; random ones; and the most corners.
ALONG, RANDOM, CORNERS = 13, 48, 32
#: The share of a range that lies between its end and the probe just inside.
NEAR_END = 1e-3
#: A range without an end is tried up to this many times the default.
FAR = 100.0
#: What rounding may do to a solid about 2 across. The vertex sum cannot bear a face bent by more.
ROUNDING = 1e-13
#: Faces may touch, but not pass through each other by more than this.
CONTACT = 1e-9


def spread(parameters: Sequence[Parameter]) -> Iterator[Values]:
    """The defaults; each parameter alone over its range; then corners, and random points."""
    rng, count = np.random.default_rng(0), len(parameters)
    defaults = {p.name: p.default for p in parameters}
    yield defaults
    for p, place in product(parameters, [NEAR_END, 1 - NEAR_END, *np.linspace(0, 1, ALONG)]):
        yield defaults | {p.name: _value(p, place)}
    corners = np.array(list(product((0, 1), repeat=min(count, 5))))
    if 2**count > CORNERS:
        corners = rng.integers(0, 2, (CORNERS, count))
    inside = np.clip(corners, NEAR_END, 1 - NEAR_END)
    for places in (*rng.random((RANDOM, count)), *inside, *corners):
        yield {p.name: _value(p, place) for p, place in zip(parameters, places, strict=True)}


def _value(p: Parameter, place: float) -> float:
    """A value from the lower limit, at `place` 0, to the upper one, at 1. If a limit is infinite,
    0.5 gives the default."""
    low, high = p.limits
    end, outward = (high, 2 * place - 1) if place > 0.5 else (low, 1 - 2 * place)
    if math.isinf(end):
        value = p.default + math.copysign((abs(p.default) or 1) * (FAR**outward - 1), end)
    elif place in (0, 1):
        return end
    elif math.isfinite(high - low):
        value = low + place * (high - low)
    else:
        value = p.default + outward * (end - p.default)
    short = float(f"{value:.4g}")  # for messages
    return short if low < short < high else float(value)


def listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in values.items())


def _rounded(points: Array) -> Array:
    """Each coordinate over its largest, so that a plate or a needle has the rounding of a cube."""
    sizes = np.abs(points).max(axis=0)
    return points / np.where(sizes > 0, sizes, 1)


def signed_volume(points: Array, faces: Faces) -> float:
    """The volume of the solid when it is about 2 across; 0 if rounding could account for it."""
    if np.ptp(points, axis=0).min() <= ROUNDING * np.abs(points).max():
        return 0.0
    unit = _rounded(points)
    volume = float(np.linalg.det(unit[fan_triangles(faces)] - unit.mean(axis=0)).sum() / 6)
    return volume if abs(volume) > ROUNDING else 0.0


def lies_behind_its_faces(points: Array, faces: Faces) -> bool:
    """Whether the surface is convex, and holds every point."""
    unit = _rounded(points)
    areas = face_areas(unit, faces)
    heights = unit @ areas.T - (unit[[face[0] for face in faces]] * areas).sum(axis=1)
    return bool(heights.max() <= 10 * ROUNDING)


def check_surface(points: Array, faces: Faces, find_crossings: bool) -> None:
    """Raise a ValueError unless the faces bound a solid, counter-clockwise from outside.

    `find_crossings` takes most of the time, and may fail where the surface only touches itself.
    """
    unit = _rounded(points)
    for numbers, corners in by_size(faces):
        local = unit[corners] - unit[corners].mean(axis=1, keepdims=True)
        bends = np.linalg.svd(local, compute_uv=False)[:, 2]
        for k in numbers[bends > ROUNDING * np.sqrt(corners.shape[1])]:
            bend = np.linalg.svd(points[faces[k]] - points[faces[k]].mean(axis=0))[1][2]
            raise ValueError(
                f"face {k}, {list(faces[k])}, is bent: it is not planar by {bend:.2g} Å; make its "
                "formula exact, or split it into triangles"
            )
    if signed_volume(points, faces) < 0:
        raise ValueError(
            "the solid is turned inside out: its faces must run counter-clockwise from outside"
        )
    kept, faces = weld(unit, faces)
    unit = unit[kept]
    Surface(unit, faces)
    if not find_crossings:
        return
    triangles = triangulate(unit, faces)[0]
    links = (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())
    body = connected_components(coo_array((np.ones(triangles.size), links)))[1]
    shell = np.unique(body[triangles[:, 0]], return_inverse=True)[1]
    is_cavity = np.bincount(shell, np.linalg.det(unit[triangles])) < 0
    outward = np.where(is_cavity[shell, None], triangles[:, ::-1], triangles)
    try:
        nesting_depths(unit, outward, shell, CONTACT)
    except ValueError:
        raise ValueError("the surface crosses itself") from None
