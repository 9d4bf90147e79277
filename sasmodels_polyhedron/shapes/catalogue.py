"""The models. Users save these names in their projects, so none may change."""

from itertools import permutations
from math import inf, pi

from . import coats
from .body import Body
from .crystal import FAMILIES, coated_crystal, crystal
from .expression import Value, cos, maximum, minimum, sin, sqrt
from .form import Coat
from .layered import core_shell
from .parameters import Condition, Parameter, Role, length
from .shape import Shape
from .solids import (
    Hull,
    Point,
    Stack,
    centroid_height,
    cyclic,
    ring,
    signed,
    uniform,
    with_pyramids,
)

GOLDEN = (1 + sqrt(5)) / 2
CUBIC = "The four-fold axes lie along a, b and c."
ICOSAHEDRAL = "Two-fold axes lie along a, b and c; the edge that c passes through runs along b."
TETRAHEDRAL = "Two-fold axes lie along a, b and c; a corner points along (-1, -1, -1)."
AXIAL = "The main axis is c, and the polygon has a vertex on +a."


def ratio(name: str, text: str) -> Parameter:
    return Parameter(name, "", 1, (0, inf), text, (0.5, 2), may_vanish=False)


def fraction(name: str, default: float, most: float, text: str) -> Parameter:
    return Parameter(name, "", default, (0, most), text, (0, most))


def axial(name: str, default: float, text: str, may_vanish: bool = False) -> Parameter:
    return length(name, default, text, may_vanish, Role.AXIAL)


def apex(default: float, landmarks: str) -> Parameter:
    text = f"Each face centre lies 1 + apex times as far out; {landmarks}"
    return Parameter("apex", "", default, (-0.9, 3), text, (-0.9, 3))


EDGE = length("edge", 100, "Edge length")
SIDES = Parameter(
    "n_sides", "", 5, (3, 50), "Number of sides, rounded to an integer", (3, 12), role=Role.COUNT
)


def tetrahedral(points: list[Point], radius: Value) -> Hull:
    """`points`, given near the corner (1, 1, 1), moved to the four corners of the tetrahedron."""
    corners = [(-1, -1, -1), (1, 1, -1), (-1, 1, 1), (1, -1, 1)]
    moved: list[Point] = [(a * x, b * y, c * z) for a, b, c in corners for x, y, z in points]
    return uniform(moved, radius / sqrt(3))


def circumradius(n_sides: Value, edge: Value) -> Value:
    return edge / (2 * sin(pi / n_sides))


def prism(n_sides: Value, radius_average: Value, length: Value) -> Stack:
    angle = 2 * pi / n_sides
    return Stack(n_sides, [(1, -1), (1, 1)], radius_average * sqrt(angle / sin(angle)), length / 2)


def capped_prism(n_sides: Value, edge: Value, length: Value, cap_height: Value) -> Stack:
    tip = length / 2 + cap_height
    shoulder = length / 2 / tip
    levels = [(0, -1), (1, -shoulder), (1, shoulder), (0, 1)]
    return Stack(n_sides, levels, circumradius(n_sides, edge), tip)


def rectangular_frustum(length_a: Value, length_b: Value, height: Value, angle: Value) -> Hull:
    inset = 2 * height * cos(angle * (pi / 180)) / sin(angle * (pi / 180))
    top_a, top_b = maximum(length_a - inset, 0), maximum(length_b - inset, 0)
    a, b = maximum(length_a, top_a), maximum(length_b, top_b)
    (x, y), (u, v) = (length_a / a, length_b / b), (top_a / a, top_b / b)
    centre = centroid_height([((x * y, (x + u) * (y + v) / 4, u * v), -1, 1)])
    levels = [(x, y, -1 - centre), (u, v, 1 - centre)]
    points = [(i * x, j * y, z) for x, y, z in levels for i in (1, -1) for j in (1, -1)]
    return Hull(points, (a / 2, b / 2, height / 2))


def top_remains(length_a: Value, length_b: Value, height: Value, angle: Value) -> Value:
    """With a little slack, so that rounding does not refuse a top that is exactly a line."""
    narrowest = minimum(length_a, length_b)
    return 1.000001 * narrowest * sin(angle * (pi / 180)) - 2 * height * cos(angle * (pi / 180))


CRYSTAL_FORMS = {
    "cube": {"110": sqrt(2), "111": sqrt(3)},
    "cuboctahedron": {"110": sqrt(2), "111": 2 / sqrt(3)},
    "octahedron": {"110": sqrt(2), "111": 1 / sqrt(3)},
    "rhombic dodecahedron": {"110": 1 / sqrt(2), "111": sqrt(3)},
    "nearly a sphere": {"110": 1.0, "111": 1.0},
}


def facet_ratio(planes: str, default: float, limits: tuple[float, float]) -> Parameter:
    text = f"Distance of the {{{planes}}} planes from the centre, over that of the {{100}} planes"
    forms = tuple((name, ratios[planes]) for name, ratios in CRYSTAL_FORMS.items())
    return Parameter(f"ratio_{planes}", "", default, limits, text, limits, landmarks=forms)


CUBIC_CRYSTAL = Body(
    "cubic_crystal",
    "Cubic crystal with {100}, {110} and {111} facets",
    CUBIC,
    [
        length("width", 100, "Extent along a four-fold axis"),
        # From 1/sqrt(n) to sqrt(n), rounded outwards so that every way to write an end is valid.
        facet_ratio("110", 1.2, (0.7071067, 1.4142136)),
        facet_ratio("111", 1.25, (0.57735, 1.7320509)),
    ],
    crystal,
    coated_crystal,
    main=("ratio_110", "ratio_111"),
    families=FAMILIES,
)


def coated_truncated_cube(edge: Value, truncation: Value, thickness: Value) -> Coat:
    """A thick shell takes it past the cuboctahedron, so it is a crystal with no {110} facets."""
    width = edge + 2 * thickness
    ratio_111 = (edge * (3 - 2 * truncation) / sqrt(3) + 2 * thickness) / width
    return Coat((width, sqrt(2), ratio_111), body=CUBIC_CRYSTAL)


SOLIDS = [
    Body(
        "tetrahedron",
        "Regular tetrahedron",
        TETRAHEDRAL,
        [length("radius", 100, "Circumradius")],
        lambda radius: tetrahedral([(1, 1, 1)], radius),
        coats.scaled(1 / 3),
    ),
    Body(
        "cube",
        "Cube",
        CUBIC,
        [EDGE],
        lambda edge: uniform(signed([(1, 1, 1)]), edge / 2),
        coats.scaled(1 / 2),
    ),
    Body(
        "octahedron",
        "Regular octahedron",
        CUBIC,
        [EDGE],
        lambda edge: uniform(signed(cyclic(1, 0, 0)), edge / sqrt(2)),
        coats.scaled(1 / sqrt(6)),
    ),
    Body(
        "dodecahedron",
        "Regular dodecahedron",
        ICOSAHEDRAL,
        [EDGE],
        lambda edge: uniform(
            signed([(GOLDEN - 1,) * 3, *cyclic(0, 2 - GOLDEN, 1)]), edge * (GOLDEN + 1) / 2
        ),
        coats.scaled(GOLDEN**2 / (2 * sqrt(3 - GOLDEN))),
    ),
    Body(
        "icosahedron",
        "Regular icosahedron",
        ICOSAHEDRAL,
        [EDGE],
        lambda edge: uniform(signed(cyclic(0, GOLDEN - 1, 1)), edge * GOLDEN / 2),
        coats.scaled(GOLDEN**2 / sqrt(12)),
    ),
    Body(
        "cuboctahedron",
        "Cuboctahedron",
        CUBIC,
        [EDGE],
        lambda edge: uniform(signed(cyclic(1, 1, 0)), edge / sqrt(2)),
        lambda edge, thickness: coated_truncated_cube(edge * sqrt(2), 0.5, thickness),
    ),
    Body(
        "rhombic_dodecahedron",
        "Rhombic dodecahedron",
        CUBIC,
        [EDGE],
        lambda edge: uniform(signed([(0.5, 0.5, 0.5), *cyclic(1, 0, 0)]), edge * 2 / sqrt(3)),
        coats.scaled(sqrt(2 / 3)),
    ),
    Body(
        "decahedron",
        "Decahedron: a pentagonal bipyramid with equal edges",
        AXIAL,
        [EDGE],
        lambda edge: uniform(
            [*((x, y, 0) for x, y in ring(5)), (0, 0, GOLDEN - 1), (0, 0, 1 - GOLDEN)],
            circumradius(5, edge),
        ),
        coats.scaled(circumradius(5, 1) / sqrt(GOLDEN**2 + 4 / GOLDEN**2)),
    ),
    Body(
        "truncated_tetrahedron",
        "Tetrahedron with its corners cut off",
        TETRAHEDRAL,
        [
            length("radius", 100, "Circumradius of the uncut tetrahedron"),
            fraction(
                "truncation", 0, 0.5, "Part of each edge cut at each end; 0.5 is an octahedron"
            ),
        ],
        lambda radius, t: tetrahedral(cyclic(1, 1 - 2 * t, 1 - 2 * t), radius),
        coats.truncated_tetrahedron,
        main=("truncation",),
    ),
    Body(
        "truncated_octahedron",
        "Octahedron with its corners cut off",
        "The corners of the uncut solid lie on a, b and c.",
        [
            length("radius_a", 400, "Half axis of the uncut octahedron along a"),
            ratio("b2a_ratio", "Half axis along b over that along a"),
            ratio("c2a_ratio", "Half axis along c over that along a"),
            fraction(
                "truncation", 0, 0.5, "Part of each edge cut at each end; 0.5 is a cuboctahedron"
            ),
        ],
        lambda a, b2a, c2a, t: Hull(signed(permutations((1 - t, t, 0))), (a, a * b2a, a * c2a)),
        main=("truncation",),
    ),
    Body(
        "truncated_cube",
        "Cube with its corners cut off",
        CUBIC,
        [
            length("edge", 100, "Edge of the uncut cube"),
            fraction(
                "truncation", 0.2, 0.5, "Part of each edge cut at each end; 0.5 is a cuboctahedron"
            ),
        ],
        lambda edge, t: uniform(signed(cyclic(1, 1, 1 - 2 * t)), edge / 2),
        coated_truncated_cube,
        main=("truncation",),
    ),
    Body(
        "chamfered_cube",
        "Cube with its edges cut off along {110}",
        CUBIC,
        [
            length("edge", 100, "Edge of the uncut cube"),
            fraction(
                "chamfer",
                0.2,
                0.5,
                "Squares have side edge*(1 - 2*chamfer); 0.5 is a rhombic dodecahedron",
            ),
        ],
        lambda edge, c: uniform(signed([(1 - c,) * 3, *cyclic(1, 1 - 2 * c, 1 - 2 * c)]), edge / 2),
        coats.chamfered_cube,
        main=("chamfer",),
    ),
    CUBIC_CRYSTAL,
    Body(
        "tetrahexahedron",
        "Concave cube, or cube with a pyramid on each face",
        CUBIC,
        [
            length("edge", 100, "Edge of the bare cube"),
            apex(-0.3, "below 0 is a concave cube, 1 a rhombic dodecahedron"),
        ],
        lambda edge, apex: with_pyramids(signed([(1, 1, 1)]), apex, edge / 2),
        main=("apex",),
        may_be_concave=True,
    ),
    Body(
        "trisoctahedron",
        "Concave octahedron, or octahedron with a pyramid on each face",
        CUBIC,
        [
            length("edge", 100, "Edge of the bare octahedron"),
            apex(0.8, "0.5 is a rhombic dodecahedron, 2 a stella octangula"),
        ],
        lambda edge, apex: with_pyramids(signed(cyclic(1, 0, 0)), apex, edge / sqrt(2)),
        main=("apex",),
        may_be_concave=True,
    ),
    Body(
        "prism",
        "Prism on a regular polygon",
        AXIAL,
        [
            SIDES,
            length(
                "radius_average", 500, "Radius of the circle with the area of the cross-section"
            ),
            axial("length", 5000, "Length"),
        ],
        prism,
        coats.prism,
        main=("length",),
    ),
    Body(
        "frustum",
        "Pyramid on a regular polygon, with its top cut off",
        AXIAL + " The top faces +c.",
        [
            SIDES,
            length("edge", 100, "Edge of the base"),
            fraction("top_ratio", 0.5, 1, "Top edge over base edge; 0 is a pyramid, 1 a prism"),
            axial("height", 100, "Height"),
        ],
        lambda n, edge, top, height: Stack(
            n, [(1, -1), (top, 1)], circumradius(n, edge), height / 2
        ),
        coats.frustum,
        main=("height",),
    ),
    Body(
        "bifrustum",
        "Two frusta base to base: a bipyramid with blunt tips",
        AXIAL,
        [
            SIDES,
            length("edge", 100, "Edge of the common base"),
            fraction("top_ratio", 0.25, 1, "Top edge over base edge; 0 is a bipyramid, 1 a prism"),
            axial("height", 400, "Total height"),
        ],
        lambda n, edge, top, height: Stack(
            n, [(top, -1), (1, 0), (top, 1)], circumradius(n, edge), height / 2
        ),
        coats.bifrustum,
        main=("height",),
    ),
    Body(
        "capped_prism",
        "Prism with a pyramid on each end: pentatwinned rod, Ino decahedron",
        AXIAL,
        [
            SIDES,
            length("edge", 100, "Edge of the cross-section"),
            axial("length", 300, "Length without the caps", may_vanish=True),
            axial("cap_height", 50, "Height of each cap", may_vanish=True),
        ],
        capped_prism,
        coats.capped_prism,
        main=("length",),
        conditions=[
            Condition(
                lambda n, e, length, cap: length + cap, "length and cap_height must not both be 0"
            )
        ],
    ),
    Body(
        "rectangular_frustum",
        "Pyramid on a rectangle, with its top cut off",
        "The base edges run along a and b. The top faces +c.",
        [
            length("length_a", 160, "Base edge along a"),
            length("length_b", 120, "Base edge along b"),
            axial("height", 60, "Height; at most what shrinks the top to a line"),
            Parameter(
                "angle",
                "degrees",
                70,
                (0, 180),
                "Dihedral angle at the base; 90 is a box",
                (45, 90),
                may_vanish=False,
            ),
        ],
        rectangular_frustum,
        coats.rectangular_frustum,
        main=("height",),
        conditions=[
            Condition(top_remains, "the top has vanished: lower the height or raise the angle"),
            Condition(lambda a, b, height, angle: 180 - angle, "angle must be under 180"),
        ],
    ),
]


WITH_SHELL = ("cube", "octahedron", "icosahedron", "rhombic_dodecahedron", "prism", "cubic_crystal")
SHELLS = [core_shell(body) for name in WITH_SHELL for body in SOLIDS if body.name == name]

CATALOGUE: dict[str, Shape] = {shape.name: shape for shape in (*SOLIDS, *SHELLS)}
