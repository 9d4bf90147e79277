"""Averages at many q, which the compiled back ends sweep, and the vertex sum's rounding."""

import numpy as np
import pytest

from sasmodels_polyhedron.bulk import averages
from sasmodels_polyhedron.bulk.runners import runner
from sasmodels_polyhedron.kernels import bins, grid
from sasmodels_polyhedron.reference.moments import small_q_form_factor

from .. import oracle
from ..support import hard_directions, seeded
from .solids import SOLIDS, box


@pytest.fixture
def kernels(monkeypatch):
    """The names of the kernels that run."""
    names = []

    def noting(name, *arguments):
        names.append(name)
        return runner(name, *arguments)

    monkeypatch.setattr(averages, "runner", noting)
    return names


@pytest.mark.parametrize("name", SOLIDS)
def test_a_swept_average_is_numpys(name, compiled, kernels):
    solid = SOLIDS[name]
    q = np.linspace(0, 70, 700) / solid._wedge.diameter
    mean, mean_square = (each[::58] for each in solid.orientation_average(q, compiled))
    assert "swept_average" in kernels
    expected = solid.orientation_average(q[::58])
    np.testing.assert_allclose(mean_square, expected[1], rtol=1e-10)
    assert (np.abs(mean - expected[0]) < 1e-10 * np.sqrt(expected[1])).all()


@pytest.mark.parametrize("sides", [(1, 2, 3), (1, 1, 1000), (300, 200, 1)])
def test_a_long_sweep_against_the_closed_form(sides, compiled, kernels):
    q = seeded("unsorted").permutation(np.linspace(0, 1000, 3000)) / np.linalg.norm(sides)
    actual = box(*sides).orientation_average(q, compiled)[1]
    assert "swept_average" in kernels
    expected = [oracle.box_average(sides, k)[1] for k in q[:8]]
    np.testing.assert_allclose(actual[:8], expected, rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("reach", [400, 1000], ids=["all in bins", "past the bins"])
def test_a_binned_sweep_against_the_closed_form(reach, compiled, kernels, monkeypatch):
    monkeypatch.setattr(bins, "FEWEST_VERTICES", 0)
    sides = (1, 1, 30)
    q = np.linspace(0, reach, 3000) / np.linalg.norm(sides)
    actual = box(*sides).orientation_average(q, compiled)[1]
    assert "binned_average" in kernels
    assert ("swept_average" in kernels) == (reach == 1000)
    expected = [oracle.box_average(sides, k)[1] for k in q[::333]]
    np.testing.assert_allclose(actual[::333], expected, rtol=1e-9)


def test_a_binned_sweep_without_a_centre_of_inversion_is_numpys(compiled, kernels, monkeypatch):
    monkeypatch.setattr(bins, "FEWEST_VERTICES", 0)
    solid = SOLIDS["star off the origin"]
    q = np.linspace(0, 70, 700) / solid._wedge.diameter
    mean, mean_square = (each[::116] for each in solid.orientation_average(q, compiled))
    assert "binned_average" in kernels
    expected = solid.orientation_average(q[::116])
    np.testing.assert_allclose(mean_square, expected[1], rtol=1e-10)
    assert (np.abs(mean - expected[0]) < 1e-10 * np.sqrt(expected[1])).all()


@pytest.mark.parametrize("first", [3, 4, 41])
def test_long_blocks_cover_every_node_once(first):
    for goal in range(first + 1, 700):
        starts, sizes = np.transpose(grid.long_blocks(first, goal))
        np.testing.assert_array_equal(starts, first + np.cumsum(sizes) - sizes)
        assert 0 <= first + sizes.sum() - goal < 4
        assert (sizes % 4 == 0).all()
        assert sizes.max() <= grid.BLOCK_NODES


def test_a_few_far_q_are_not_swept_to(kernels):
    q = np.append(np.linspace(0, 30, 500), 400)
    actual = box(1, 2, 3).orientation_average(q, "c")[1]
    assert 1 <= kernels.count("swept_average") <= 2
    assert actual[-1] == pytest.approx(oracle.box_average((1, 2, 3), 400)[1], rel=1e-9)


@pytest.mark.parametrize("name", ["dodecahedron", "tetrahedron", "hollow", "tilted needle"])
@pytest.mark.parametrize("absorption", [0, 0.3j], ids=["real", "complex"])
def test_many_q_on_both_sides_of_the_small_phase(name, absorption, compiled):
    solid, rng = SOLIDS[name], seeded(name)
    special = [hard_directions(solid.vertices, solid.faces, rng) for _ in range(30)]
    q = np.vstack([*special, rng.normal(size=(500, 3)) / 2])
    reach = np.linalg.norm(solid.vertices, axis=1).max()
    q = q * 10 ** rng.uniform(-1, 1.2, (len(q), 1)) / reach
    q = q + absorption * q[::-1]
    error = np.abs(solid.form_factor(q, compiled) - solid.form_factor(q))
    assert (error < 1e-13 * solid.volume * np.exp(np.linalg.norm(q.imag, axis=1) * reach)).all()


@pytest.mark.parametrize("name", ["L prism", "hollow", "star off the origin"])
def test_the_moments_of_tetrahedra_give_small_q(name):
    surface = SOLIDS[name]._surface
    q = seeded(name).normal(size=(3, 3))
    q *= np.array([[0.1], [1], [3]]) / surface.radius / np.linalg.norm(q, axis=1, keepdims=True)
    expected = oracle.solid_form_factor(surface.points, surface.loops, q)
    assert np.abs(small_q_form_factor(surface, q) - expected).max() < 1e-10 * surface.volume
