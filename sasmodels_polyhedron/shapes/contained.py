"""Which of the catalogue's shapes are special cases of which.

`rank` fits the wider shape again from any such case that fits better, so it cannot end worse.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import atan2, degrees, pi, sin, sqrt

Values = dict[str, float]


@dataclass(frozen=True)
class Case:
    """`convert` takes the values of the shape `inner`, and gives the same solid as `outer`."""

    outer: str
    inner: str
    convert: Callable[[Values], Values]
    sides: int | None = None  # the only number of sides at which this holds, on either side


def _edge(prism: Values) -> float:
    angle = 2 * pi / prism["n_sides"]
    return 2 * sin(angle / 2) * prism["radius_average"] * sqrt(angle / sin(angle))


def _upright(prism: Values) -> Values:
    return {"edge": _edge(prism), "top_ratio": 1.0, "height": prism["length"]}


def _uncapped(prism: Values) -> Values:
    return {"edge": _edge(prism), "length": prism["length"], "cap_height": 0.0}


def _on_a_square(frustum: Values) -> Values:
    edge, height = frustum["edge"], frustum["height"]
    angle = degrees(atan2(height, edge * (1 - frustum["top_ratio"]) / 2))
    return {"length_a": edge, "length_b": edge, "height": height, "angle": angle}


def _crystal(width: float, ratio_110: float, ratio_111: float) -> Values:
    return {"width": width, "ratio_110": ratio_110, "ratio_111": ratio_111}


def _truncated_crystal(cube: Values) -> Values:
    return _crystal(cube["edge"], sqrt(2), (3 - 2 * cube["truncation"]) / sqrt(3))


def _chamfered_crystal(cube: Values) -> Values:
    return _crystal(cube["edge"], sqrt(2) * (1 - cube["chamfer"]), sqrt(3))


def _fixed(
    outer: str, inner: str, lengths: Values, sides: int | None = None, **others: float
) -> Case:
    """For an inner shape that has only a size, of which `lengths` are multiples."""

    def convert(values: Values) -> Values:
        size = values["radius" if inner == "tetrahedron" else "edge"]
        return {name: size * factor for name, factor in lengths.items()} | others

    return Case(outer, inner, convert, sides)


_APEX = sqrt(1 - 0.25 / sin(pi / 5) ** 2)  # half a decahedron's height, over its edge
_SHARP = {"b2a_ratio": 1.0, "c2a_ratio": 1.0, "truncation": 0.0}
_HALVED = _SHARP | {"truncation": 0.5}

CASES = [
    _fixed("truncated_tetrahedron", "tetrahedron", {"radius": 1}, truncation=0),
    _fixed("truncated_tetrahedron", "octahedron", {"radius": sqrt(1.5)}, truncation=0.5),
    _fixed("truncated_octahedron", "octahedron", {"radius_a": sqrt(0.5)}, None, **_SHARP),
    _fixed("truncated_octahedron", "cuboctahedron", {"radius_a": sqrt(2)}, None, **_HALVED),
    _fixed("truncated_cube", "cube", {"edge": 1}, truncation=0),
    _fixed("truncated_cube", "cuboctahedron", {"edge": sqrt(2)}, truncation=0.5),
    _fixed("chamfered_cube", "cube", {"edge": 1}, chamfer=0),
    _fixed("chamfered_cube", "rhombic_dodecahedron", {"edge": 4 / sqrt(3)}, chamfer=0.5),
    _fixed("cubic_crystal", "octahedron", {"width": sqrt(2)}, ratio_110=1, ratio_111=sqrt(1 / 3)),
    Case("cubic_crystal", "truncated_cube", _truncated_crystal),
    Case("cubic_crystal", "chamfered_cube", _chamfered_crystal),
    _fixed("tetrahexahedron", "cube", {"edge": 1}, apex=0),
    _fixed("tetrahexahedron", "rhombic_dodecahedron", {"edge": 2 / sqrt(3)}, apex=1),
    _fixed("trisoctahedron", "octahedron", {"edge": 1}, apex=0),
    _fixed("trisoctahedron", "rhombic_dodecahedron", {"edge": sqrt(8 / 3)}, apex=0.5),
    _fixed("prism", "cube", {"radius_average": 1 / sqrt(pi), "length": 1}, 4),
    _fixed("frustum", "tetrahedron", {"edge": sqrt(8 / 3), "height": 4 / 3}, 3, top_ratio=0),
    Case("frustum", "prism", _upright),
    _fixed("bifrustum", "octahedron", {"edge": 1, "height": sqrt(2)}, 4, top_ratio=0),
    _fixed("bifrustum", "decahedron", {"edge": 1, "height": 2 * _APEX}, 5, top_ratio=0),
    Case("bifrustum", "prism", _upright),
    _fixed("capped_prism", "octahedron", {"edge": 1, "length": 0, "cap_height": sqrt(0.5)}, 4),
    _fixed("capped_prism", "decahedron", {"edge": 1, "length": 0, "cap_height": _APEX}, 5),
    Case("capped_prism", "prism", _uncapped),
    Case("rectangular_frustum", "frustum", _on_a_square, 4),
]  # fmt: skip
#: Nearly the same solid. No prism should rule out a cylinder only because its search was luckier.
_CYLINDER = Case(
    "cylinder", "prism", lambda p: {"radius": p["radius_average"], "length": p["length"]}, 8
)


def cases_of(outer: str, sides: int | None) -> list[Case]:
    """The shapes that `outer` contains, with so many sides (None if it has no such count)."""
    return [
        case
        for case in (*CASES, _CYLINDER)
        if case.outer == outer and (sides is None or case.sides in (None, sides))
    ]


def innermost_first(names: Iterable[str]) -> list[str]:
    """Each name once, and after those of the shapes that it contains."""

    def depth(name: str) -> int:
        return max((1 + depth(case.inner) for case in cases_of(name, None)), default=0)

    return sorted(dict.fromkeys(names), key=depth)
