"""A particle with all the mirrors of a cube or an icosahedron is averaged over one triangle."""

import ctypes

import numpy as np
import pytest

from sasmodels_polyhedron.models.compose import composed_model_info
from sasmodels_polyhedron.models.infos import shape_of

from .. import oracle
from ..composed import compiled_quickly
from ..support import UNIT, averages, model

PROBE = """
int triangle_of(const double *shape)
{
    const double contrasts[LAYERS] = {1.0, 1.0};
    Particle particle;
    Extent extent;
    prepare(shape, contrasts, &particle, &extent);
    return extent.triangle;
}
"""
NONE, CUBIC = -1, 0


def test_a_cube_against_the_closed_form_with_rules_of_one_part_and_of_several():
    x = np.array([20, 90, 280, 560])
    given = {"edge": 80, "thickness": 10, "sld_core": 1, "sld_shell": 1, "sld_solvent": 0}
    q = x / (100 * np.sqrt(3))
    expected = [UNIT**2 * oracle.box_average((100, 100, 100), each)[1] for each in q]
    actual = averages(model("core_shell_cube", "c"), q, **given)[1]
    np.testing.assert_allclose(actual, expected, rtol=1e-10)


def test_a_dodecahedron_against_its_table_which_was_made_over_a_wedge():
    coated = compiled_quickly(composed_model_info("dodecahedron", shell=True))[0]
    q = np.array([0.03, 0.2, 0.6, 1.1])
    expected = averages(model("dodecahedron", "c"), q, edge=100, sld=1, sld_solvent=0)[:2]
    actual = averages(coated, q, outer_edge=100, thickness=0, sld_outer=1, sld_solvent=0)[:2]
    np.testing.assert_allclose(actual[1], expected[1], rtol=1e-10)
    assert (np.abs(actual[0] - expected[0]) < 1e-10 * np.sqrt(expected[1])).all()


@pytest.fixture(scope="module")
def probed():
    info = composed_model_info("truncated_octahedron", "cube", movable=True)
    info.c_code += PROBE
    return info, compiled_quickly(info)[1]


@pytest.mark.parametrize(
    ("change", "triangle"),
    [
        ({}, CUBIC),
        ({"outer_b2a_ratio": 1.1}, NONE),
        ({"outer_c2a_ratio": 1.1}, NONE),
        ({"offset_a": 5}, NONE),
        ({"offset_c": 5}, NONE),
        ({"core_psi": 10}, NONE),
        ({"core_theta": 10}, NONE),
    ],
)
def test_only_a_particle_that_keeps_every_mirror_has_a_triangle(change, triangle, probed):
    info, library = probed
    values = shape_of(info).defaults | change
    assert library.triangle_of((ctypes.c_double * len(values))(*values.values())) == triangle
