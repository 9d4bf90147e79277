"""What `cubic_crystal` needs beyond the tests of every model, which include its facet lines."""

from math import sqrt

import numpy as np
import pytest

from sasmodels_polyhedron import make_polyhedron

from .. import oracle, oracle_solids
from ..support import FACET_LINES, UNIT, averages, intensity, model, on_line, seeded

pytestmark = pytest.mark.xdist_group("cubic_crystal")
Q = np.geomspace(2e-3, 0.3, 9)


def test_the_whole_rectangle_is_the_solid_behind_its_planes():
    for b in np.linspace(1, 2, 7):
        for c in np.linspace(1, 3, 13):
            values = {"width": 100, "ratio_110": b / sqrt(2), "ratio_111": c / sqrt(3)}
            bare = make_polyhedron("cubic_crystal", **values).vertices
            assert np.ptp(bare, axis=0) == pytest.approx([100] * 3, rel=1e-15)
            coat = make_polyhedron("core_shell_cubic_crystal", **values, thickness=9).vertices
            for actual, thickness in ((bare, 0), (coat, 9)):
                expected = oracle_solids.vertices("cubic_crystal", values, thickness)
                oracle_solids.assert_same_points(actual, expected, 1e-11)


@pytest.mark.parametrize(
    ("ratio_110", "ratio_111", "name", "given"),
    [
        (sqrt(2), 3 / sqrt(3), "cube", {"edge": 100}),
        (2 / sqrt(2), 2 / sqrt(3), "cuboctahedron", {"edge": 100 / sqrt(2)}),
        (1.1, 3**-0.5, "octahedron", {"edge": 100 / sqrt(2)}),
        (1 / sqrt(2), 1 / sqrt(3), "octahedron", {"edge": 100 / sqrt(2)}),
        (sqrt(0.5), sqrt(3) / 2, "rhombic_dodecahedron", {"edge": 25 * sqrt(3)}),
        (1 / sqrt(2), 1.5, "rhombic_dodecahedron", {"edge": 25 * sqrt(3)}),
        (sqrt(2), 2.6 / sqrt(3), "truncated_cube", {"edge": 100, "truncation": 0.2}),
        (0.8 * sqrt(2), 1.6, "chamfered_cube", {"edge": 100, "chamfer": 0.2}),
        (1.3, 1.25 / sqrt(3), "truncated_octahedron", {"radius_a": 62.5, "truncation": 0.2}),
    ],
)
def test_it_is_each_of_the_cubic_solids(ratio_110, ratio_111, name, given):
    actual = intensity(model("cubic_crystal", "c"), Q, ratio_110=ratio_110, ratio_111=ratio_111)
    np.testing.assert_allclose(actual, intensity(model(name, "c"), Q, **given), rtol=1e-9)


@pytest.mark.parametrize("line", FACET_LINES)
def test_edges_as_short_as_rounding_do_no_harm(line):
    rng = seeded(line)
    for b, step in zip([1, 2, *rng.uniform(1, 2, 6)], np.geomspace(1e-16, 1e-12, 8), strict=True):
        exact = intensity(model("cubic_crystal", "c"), Q[:7], **on_line(line, b))
        for backend, sign in (("c", 1), ("c", -1), ("numpy", 1), ("numpy", -1)):
            near = intensity(
                model("cubic_crystal", backend), Q[:7], **on_line(line, b, sign * step)
            )
            np.testing.assert_allclose(near, exact, rtol=1e-9)


@pytest.mark.parametrize("line", FACET_LINES)
def test_the_curve_of_a_coated_crystal_on_each_line(line):
    bare = on_line(line, 1.4) | {"width": 100}
    solids = [oracle_solids.vertices("cubic_crystal", bare, thickness) for thickness in (12, 0)]
    layers = [(c, v, oracle.hull_faces(v)) for c, v in zip((1, -3), solids, strict=True)]
    given = bare | {"thickness": 12, "sld_core": -2, "sld_shell": 1, "sld_solvent": 0}
    actual = averages(model("core_shell_cubic_crystal", "c"), [0.15], **given)
    mean, mean_square = oracle.average(layers, 0.15)
    assert np.ravel(actual[:2]) == pytest.approx([UNIT * mean, UNIT**2 * mean_square], rel=1e-8)


@pytest.mark.parametrize("line", FACET_LINES)
@pytest.mark.parametrize(
    ("name", "compiled"),
    [("cubic_crystal", "c"), ("cubic_crystal", "opencl"), ("core_shell_cubic_crystal", "c")],
    indirect=["compiled"],
)
def test_finite_differences_across_a_line_are_clean(name, line, compiled):
    """On each side, small steps give the slope that large ones do; dense q go through the cache."""
    loaded, q = model(name, compiled), np.linspace(2e-3, 0.15, 60)

    def curve(step):
        return np.log(intensity(loaded, q, **on_line(line, 1.45, step)))

    slopes = []
    for side in (-1, 1):
        coarse = (4 * curve(side * 1e-5) - curve(side * 2e-5) - 3 * curve(0)) / (side * 2e-5)
        fine = (curve(side * 1e-7) - curve(0)) / (side * 1e-7)
        np.testing.assert_allclose(fine, coarse, rtol=1e-3, atol=1e-3)
        slopes.append(coarse)
    across = (curve(1e-7) - curve(-1e-7)) / 2e-7
    np.testing.assert_allclose(across, np.mean(slopes, axis=0), rtol=1e-3, atol=1e-3)
    if name == "cubic_crystal":  # a new facet has no area yet, so there is no kink either
        np.testing.assert_allclose(*slopes, rtol=1e-4, atol=1e-4)
