"""Every model on every back end, against the oracle and the reference values."""

import json
from functools import cache

import numpy as np
import pytest
from scipy.spatial import KDTree

from sasmodels_polyhedron import Polyhedron, make_polyhedron
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.shapes import CATALOGUE

from .. import oracle, oracle_solids
from ..selection import every_model, for_models
from ..shared import SHARED
from ..support import (
    UNIT,
    assert_meets_targets,
    averages,
    end_cases,
    envelope,
    hard_directions,
    intensity,
    layers,
    magnitudes,
    model,
    particle_q,
    random_cases,
    seeded,
    slds,
    slender_cases,
)

every_solid = for_models(lambda shape: not shape.core)


def cases(shape):
    return random_cases(shape, 1 if shape.is_fixed else 2) + end_cases(shape)


@cache
def references(name):
    """Values that owe nothing to the product's vertices: the oracle's, and any in ../shared."""
    values = CATALOGUE[name].generic(4)
    points, faces = oracle_solids.surface(name, values)
    volume, q = oracle_solids.measures(points, faces)[0], np.array([3, 7, 20]) / diameter(points)
    solids = [(1, points, faces)]
    mean, mean_square = np.transpose([oracle.average(solids, k) for k in q]) / volume
    own = {"parameters": values, "vertices": points, "volume": volume, "q": q}
    found = [own | {"mean_amplitude": mean, "intensity": UNIT**2 * mean_square}]
    if (SHARED / "reference.json").exists() and name not in oracle_solids.BASES:  # it has none
        found.append(json.loads((SHARED / "reference.json").read_text())[f"polyhedron_{name}"])
    return found


@every_solid
def test_vertices_are_those_of_the_reference(name):
    for expected in references(name):
        solid = make_polyhedron(name, **expected["parameters"])
        assert len(solid.vertices) == len(expected["vertices"])
        assert KDTree(solid.vertices).query(expected["vertices"])[0].max() < 1e-9
        assert solid.volume == pytest.approx(expected["volume"], rel=1e-13)


@every_solid
def test_reference_curve(name, backend):
    for expected in references(name):
        given = expected["parameters"] | {"sld": 1, "sld_solvent": 0}
        mean, mean_square, _, volume, _ = averages(model(name, backend), expected["q"], **given)
        np.testing.assert_allclose(mean_square / volume, expected["intensity"], rtol=1e-9)
        np.testing.assert_allclose(mean / UNIT / volume, expected["mean_amplitude"], rtol=1e-8)


def oracle_curve(shape, values, reduced):
    solids = layers(shape, values)
    q = np.array(reduced) / diameter(solids[0][1])
    return q, UNIT ** np.array([[1], [2]]) * np.transpose([oracle.average(solids, k) for k in q])


@cache
def oracle_curves(name):
    shape = CATALOGUE[name]
    return [
        (v, *oracle_curve(shape, v, seeded(name, v).uniform([2, 10], [10, 30])))
        for v in cases(shape)
    ]


def assert_curve(loaded, given, q, expected, tolerance):
    mean, mean_square = averages(loaded, q, **given)[:2]
    np.testing.assert_allclose(mean_square, expected[1], rtol=tolerance, err_msg=str(given))
    assert (np.abs(mean - expected[0]) <= tolerance * np.sqrt(expected[1])).all(), given


@every_model
def test_curve_at_random_parameters_and_at_the_ends_of_the_ranges(name, backend):
    for values, q, expected in oracle_curves(name):
        assert_curve(model(name, backend), values | slds(CATALOGUE[name]), q, expected, 1e-8)


@cache
def numpy_curves(name):
    """Where the oracle is too slow, NumPy stands in; it shares no numerics with the kernels."""
    shape = CATALOGUE[name]
    curves = []
    for k, values in enumerate(cases(shape) + slender_cases(shape)):
        across = diameter(shape.mesh(values)[0])
        far = [1999.0] if k == 0 else [500.0] if values in slender_cases(shape) else []
        q = np.array([0, 1e-7, 1e-3, 0.1, 1, 4, 19.9999, 90, *far]) / across
        given = values | slds(shape)
        curves.append((given, q, averages(model(name, "numpy"), q, **given)[:2]))
    return curves


@every_model
def test_curve_equals_numpy_from_zero_to_the_exact_limit(name, compiled):
    for given, q, expected in numpy_curves(name):
        assert_curve(model(name, compiled), given, q, expected, 1e-8)


@cache
def slender_curves(name):
    shape = CATALOGUE[name]
    return [(v, *oracle_curve(shape, v, [25, 50])) for v in slender_cases(shape)]


@for_models(slender_cases)
def test_needles_and_plates(name, backend):
    for values, q, expected in slender_curves(name):
        assert_curve(model(name, backend), values | slds(CATALOGUE[name]), q, expected, 1e-8)


@pytest.mark.xdist_group("rectangular_frustum")
@pytest.mark.parametrize("sides", [(100, 100, 100), (1000, 50, 50), (1000, 700, 1), (1, 1, 1000)])
def test_boxes_up_to_the_exact_limit(sides, backend):
    q = np.array([3, 300, 1999.9] + [3999.9] * (backend == "c")) / np.linalg.norm(sides)
    expected = UNIT ** np.array([[1], [2]]) * np.transpose(
        [oracle.box_average(sides, k) for k in q]
    )
    given = dict(zip(("length_a", "length_b", "height"), sides, strict=True))
    given |= {"angle": 90, "sld": 1, "sld_solvent": 0}
    assert_curve(model("rectangular_frustum", backend), given, q, expected, 1e-8)


def angles_towards(direction):
    """theta and psi at which the detector's +x is this direction of the particle."""
    a, b, c = direction
    return {
        "theta": np.degrees(np.arctan2(c, np.hypot(a, b))),
        "psi": np.degrees(np.arctan2(-b, a)),
    }


@cache
def oracle_rays(name):
    """For each case: rays in hard directions, with exact amplitudes and their envelope."""
    shape = CATALOGUE[name]
    found = []
    for number, values in enumerate(cases(shape)):
        rng = seeded(name, values)
        solids = layers(shape, values)
        outer = make_polyhedron(name, **values)
        radius = np.linalg.norm(outer.vertices, axis=1).max()
        directions = hard_directions(outer.vertices, outer.faces, rng)
        # All directions for the first case, and a third of them for each of the others.
        directions = directions[number % 3 :: 3] if number else directions
        rays = [(angles_towards(u), magnitudes(rng) / radius) for u in directions]
        q = np.concatenate([particle_q(qx, 0 * qx, **angles) for angles, qx in rays])
        figures = [(c, Polyhedron(v, f)) for c, v, f in solids]
        exact = sum(c * oracle.solid_form_factor(v, f, q) for c, v, f in solids)
        nearby = envelope(lambda k, fs=figures: sum(c * f.form_factor(k) for c, f in fs), q, radius)
        found.append((values, rays, q, exact, nearby, sum(c * f.volume for c, f in figures)))
    return found


@every_model
def test_oriented_amplitude(name, backend):
    shape = CATALOGUE[name]
    for values, rays, q, exact, nearby, weight in oracle_rays(name):
        outer = make_polyhedron(name, **values)
        if backend == "numpy":
            actual = outer.form_factor(q)
            if len(layers(shape, values)) == 2:
                actual += 1.5 * Polyhedron(*shape.core.mesh(values)).form_factor(q)
        else:
            given = values | slds(shape)
            squares = [
                intensity(model(name, backend), (qx, 0 * qx), **given, **a) for a, qx in rays
            ]
            actual, exact = np.sqrt(np.concatenate(squares) * outer.volume) / UNIT, np.abs(exact)
        assert_meets_targets(actual, exact, weight, nearby)


@every_model
def test_every_pixel_at_zero_angles(name, compiled):
    shape = CATALOGUE[name]
    solids = [(c, Polyhedron(v, f)) for c, v, f in layers(shape, shape.defaults)]
    line = np.linspace(-1, 1, 41) * 60 / diameter(solids[0][1].vertices[:, :2])
    qx, qy = (grid.ravel() for grid in np.meshgrid(line, line))
    assert ((qx == 0) & (qy == 0)).any()
    expected = np.abs(sum(c * solid.form_factor(particle_q(qx, qy)) for c, solid in solids))
    actual = intensity(model(name, compiled), (qx, qy), **slds(shape)) * solids[0][1].volume
    np.testing.assert_allclose(
        np.sqrt(actual) / UNIT, expected, rtol=0, atol=1e-13 * expected.max()
    )


@every_model
def test_curve_is_the_average_of_the_oriented_kernel(name, compiled):
    shape = CATALOGUE[name]
    given = shape.generic(2) | slds(shape)
    q = 7 / diameter(shape.mesh(given)[0])
    # At theta = 90 degrees, the detector's x is along c; psi then turns the particle about c.
    cosines, weights = np.polynomial.legendre.leggauss(16)
    detector = (q * cosines, q * np.sqrt(1 - cosines**2))
    loaded = model(name, compiled)
    rings = [intensity(loaded, detector, theta=90, psi=psi, **given) for psi in range(0, 360, 12)]
    expected = np.mean(rings, axis=0) @ weights / 2
    assert intensity(loaded, [q], **given)[0] == pytest.approx(expected, rel=1e-9)


@every_model
def test_volume_and_effective_radii(name, backend):
    shape = CATALOGUE[name]
    for values in cases(shape):
        _, points, faces = layers(shape, values)[0]
        volume, _, nearest = oracle_solids.measures(points, faces)
        radii = [np.cbrt(volume * 3 / (4 * np.pi)), np.linalg.norm(points, axis=1).max(), nearest]
        for mode, expected in enumerate(radii, start=1):
            result = averages(model(name, backend), [1e-3], radius_effective_mode=mode, **values)
            assert result[2:] == pytest.approx((expected, volume, 1), rel=1e-8), values
