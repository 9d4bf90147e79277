"""The solid that a shell makes of another, where a formula gives it.

A shell moves each face plane out by its thickness. The plane of a face that has shrunk to nothing
at the end of a range moves too, so that the shell does not jump there.
"""

from collections.abc import Callable
from math import pi

from .expression import Value, cos, sin, sqrt
from .form import Coat
from .solids import centroid_height


def scaled(inradius: float) -> Callable[..., Coat]:
    """For a solid whose faces all touch one sphere, of this radius when its length is 1."""
    return lambda length, thickness: Coat((length + thickness / inradius,))


def truncated_tetrahedron(radius: Value, truncation: Value, thickness: Value) -> Coat:
    grown = radius + 3 * thickness
    return Coat((grown, (truncation * radius + 1.5 * thickness) / grown))


def chamfered_cube(edge: Value, chamfer: Value, thickness: Value) -> Coat:
    grown = edge + 2 * thickness
    return Coat((grown, (chamfer * edge + (2 - sqrt(2)) * thickness) / grown))


def prism(n: Value, radius: Value, length: Value, thickness: Value) -> Coat:
    per_apothem = sqrt(n / pi * sin(pi / n) / cos(pi / n))
    return Coat((n, radius + thickness * per_apothem, length + 2 * thickness))


def frustum(n: Value, edge: Value, top: Value, height: Value, thickness: Value) -> Coat:
    wall, slide = _wall_steps(n, edge * (1 - top), height, thickness)
    base = edge + wall + slide
    ratio, taller = (edge * top + wall - slide) / base, height + 2 * thickness
    before = _centroid((1, 1), (top, top), height)
    after = _centroid((1, 1), (ratio, ratio), taller)
    return Coat((n, base, ratio, taller), lift=after - thickness - before)


def bifrustum(n: Value, edge: Value, top: Value, height: Value, thickness: Value) -> Coat:
    wall, slide = _wall_steps(n, edge * (1 - top), height / 2, thickness)
    base = edge + wall
    return Coat((n, base, (edge * top + wall - slide) / base, height + 2 * thickness))


def capped_prism(n: Value, edge: Value, length: Value, cap: Value, thickness: Value) -> Coat:
    per_apothem = _edge_per_apothem(n)
    slope = cap * per_apothem / edge
    longer = length + 2 * thickness / (sqrt(1 + slope * slope) + slope)
    return Coat((n, edge + thickness * per_apothem, longer, cap + thickness * slope))


def rectangular_frustum(a: Value, b: Value, height: Value, angle: Value, thickness: Value) -> Coat:
    sine, cosine = sin(angle * (pi / 180)), cos(angle * (pi / 180))

    def centroid(a: Value, b: Value, height: Value) -> Value:
        inset = 2 * height * cosine / sine
        return _centroid((a, b), (a - inset, b - inset), height)

    widening = 2 * thickness * (1 + cosine) / sine
    grown = (a + widening, b + widening, height + 2 * thickness)
    return Coat((*grown, angle), lift=centroid(*grown) - thickness - centroid(a, b, height))


def _edge_per_apothem(n: Value) -> Value:
    return 2 * sin(pi / n) / cos(pi / n)


def _wall_steps(n: Value, taper: Value, height: Value, thickness: Value) -> tuple[Value, Value]:
    """By how much a polygon's edge grows as the walls move out, and as its own plane moves down.

    The edge shrinks by `taper` over the `height` of the walls.
    """
    per_apothem, slope = _edge_per_apothem(n), taper / height
    return thickness * sqrt(per_apothem * per_apothem + slope * slope), thickness * slope


def _centroid(base: tuple[Value, Value], top: tuple[Value, Value], height: Value) -> Value:
    """The centroid's height, in a solid whose cross-section is the product of two linear widths."""
    (a, b), (u, v) = base, top
    return centroid_height([((a * b, (a + u) * (b + v) / 4, u * v), 0, height)])
