"""Small q, very large q, and the limits in which one model is another."""

import numpy as np
import pytest
from sasmodels import core

from sasmodels_polyhedron import Polyhedron, make_polyhedron
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.shapes import CATALOGUE

from .. import oracle, oracle_solids
from ..polyhedron.families import SAME, SPECIALIZATIONS
from ..selection import every_model, for_models
from ..support import (
    UNIT,
    averages,
    end_cases,
    intensity,
    layers,
    model,
    seeded,
    slds,
    slender_cases,
)

every_shell = for_models(lambda shape: shape.core)
EXACT_LIMIT = 4000
Q = np.geomspace(1e-3, 0.3, 12)
DETECTOR = tuple(seeded("detector").uniform(-0.1, 0.1, (2, 30)))
ANGLES = {"theta": 25, "phi": -70, "psi": 40}


def assert_same_image(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-16 * expected.max())


def moments(vertices, triangles):
    """The volume, and the first and second moments about the origin, from tetrahedra."""
    corners = vertices[np.array(triangles)]
    volumes, total = np.linalg.det(corners) / 6, corners.sum(axis=1)
    second = ((corners**2).sum(axis=(1, 2)) + (total**2).sum(axis=1)) / 20
    return np.array([volumes.sum(), *volumes @ total / 4, volumes @ second])


@every_model
def test_guinier(name, backend):
    shape = CATALOGUE[name]
    values = shape.generic(3)
    weight, *first, second = sum(c * moments(v, f) for c, v, f in layers(shape, values))
    gyration = np.sqrt(second / weight)
    assert np.abs(first).max() < 1e-13 * weight * gyration  # the origin is the centroid
    zero, small = averages(model(name, backend), [0, 1e-3 / gyration], **values, **slds(shape))[1]
    assert zero == pytest.approx((UNIT * weight) ** 2, rel=1e-12)
    assert np.log(small / zero) == pytest.approx(-1e-6 / 3, rel=1e-4)


def porod_level(solids):
    return UNIT**2 * 2 * np.pi * sum(c**2 * oracle_solids.measures(v, f)[1] for c, v, f in solids)


@every_model
def test_porod(name, compiled):
    shape = CATALOGUE[name]
    values = shape.generic(3)
    solids = layers(shape, values)
    for x, width, count in ((1200, 120, 80), (30000, 500, 160)):
        # A smooth window averages the fringes out.
        q = (x + np.linspace(-1, 1, count) * width) / diameter(solids[0][1])
        curve = averages(model(name, compiled), q, **values, **slds(shape))[1]
        level = np.average(curve * q**4, weights=np.hanning(count))
        assert level == pytest.approx(porod_level(solids), rel=0.02)


@every_model
def test_past_the_exact_limit(name, compiled):
    shape = CATALOGUE[name]
    for number, values in enumerate(
        [shape.generic(), *end_cases(shape)[::4], *slender_cases(shape)]
    ):
        if shape.core:  # the shell alone has contrast against the solvent; the core matches it
            values = values | {"sld_core": 1, "sld_shell": 1}
        vertices, faces = shape.mesh(values)
        past = np.array([7, 13, 22, 2000][:: 1 if number == 0 else 2])
        q = (EXACT_LIMIT + past) / diameter(vertices)
        solid = Polyhedron(vertices, faces)
        mean, exact = solid.orientation_average(q, "c")
        actual = averages(model(name, compiled), q, **slds(shape) | values)
        error = np.abs(actual[1] / UNIT**2 - exact)
        assert (error < 0.02 * 2 * np.pi * solid.area / q**4).all(), values
        assert (error < 0.05 * exact).all(), values  # rods and plates are far below that level
        assert (np.abs(actual[0] / UNIT - mean) < 0.05 * np.sqrt(exact)).all(), values


@every_model
def test_there_is_no_step_where_the_method_changes(name):
    shape = CATALOGUE[name]
    across = diameter(shape.mesh({})[0])
    below, above = (
        intensity(model(name, "c"), np.array([20, 2000, 2020, 4000, 4020]) * (1 + s) / across)
        for s in (-1e-13, 1e-13)
    )
    np.testing.assert_allclose(below, above, rtol=1e-8)


@pytest.mark.xdist_group("rectangular_frustum")
def test_a_far_needle_against_the_closed_form(compiled):
    sides = (100, 150, 200_000)
    q = np.array([0.02, 0.05])
    given = dict(
        zip(("length_a", "length_b", "height"), sides, strict=True), angle=90, sld=1, sld_solvent=0
    )
    actual = averages(model("rectangular_frustum", compiled), q, **given)[1] / UNIT**2
    np.testing.assert_allclose(actual, [oracle.box_average(sides, k)[1] for k in q], rtol=0.005)


@pytest.mark.parametrize(("first", "given", "second", "other", "matrix"), SPECIALIZATIONS)
def test_one_model_specializes_to_another(first, given, second, other, matrix, backend):
    a, b = model(first, backend), model(second, backend)
    np.testing.assert_allclose(intensity(a, Q, **given), intensity(b, Q, **other), rtol=1e-9)
    if backend != "numpy":
        turned = ANGLES | {"psi": ANGLES["psi"] + (0 if matrix is SAME else 45)}
        assert_same_image(
            intensity(a, DETECTOR, **given, **turned), intensity(b, DETECTOR, **other, **ANGLES)
        )


@pytest.mark.xdist_group("rectangular_frustum")
def test_a_box_is_sasmodels_parallelepiped(compiled):
    ours, theirs = (
        model("rectangular_frustum", compiled),
        core.load_model("parallelepiped", "double", "dll"),
    )
    common = {
        "length_a": 40,
        "length_b": 70,
        "sld": 4,
        "sld_solvent": 1,
        "length_a_pd": 0.1,
        "length_a_pd_n": 5,
    }
    jitter = {f"{angle}_pd{key}": value for angle in ANGLES for key, value in (("", 10), ("_n", 3))}
    magnetism = {
        "sld_M0": 3,
        "sld_mtheta": 30,
        "sld_mphi": 50,
        "up_frac_i": 0.9,
        "up_frac_f": 0.2,
        "up_theta": 60,
    }

    def both(q, **extra):
        return intensity(ours, q, height=110, angle=90, **common, **extra), intensity(
            theirs, q, length_c=110, **common, **extra
        )

    np.testing.assert_allclose(*both(Q[:8]), rtol=1e-6)  # the built-in's rule is the coarser
    for extra in (
        dict.fromkeys(ANGLES, 0),
        ANGLES,
        ANGLES | jitter,
        ANGLES | magnetism,
        ANGLES | jitter | magnetism,
    ):
        assert_same_image(*both(DETECTOR, **extra))


@pytest.mark.xdist_group("prism")
def test_a_prism_approaches_the_cylinder(backend):
    q = Q[:8]
    cylinder = intensity(
        core.load_model("cylinder", "double", "dll"), q, radius=60, length=300, sld=1, sld_solvent=0
    )
    given = {"radius_average": 60, "length": 300, "sld": 1, "sld_solvent": 0}
    errors = [
        np.abs(intensity(model("prism", backend), q, n_sides=n, **given) / cylinder - 1).max()
        for n in (6, 12, 50)
    ]
    assert errors[0] > 10 * errors[1] > 1000 * errors[2]
    assert errors[2] < 1e-4


@pytest.mark.xdist_group("prism")
def test_the_number_of_sides_is_rounded_and_has_no_dispersity(backend):
    loaded = model("prism", backend)
    five, *rounded, six = (intensity(loaded, [0.02], n_sides=n)[0] for n in (5, 4.5, 5.49, 5.5))
    assert rounded == pytest.approx([five, five], rel=1e-11)
    assert six != pytest.approx(five, rel=1e-3)
    assert not loaded.info.parameters["n_sides"].polydisperse


@every_shell
def test_the_shell_moves_each_face_out_by_its_thickness(name):
    shape = CATALOGUE[name]
    values = shape.generic()
    inner = {p.name: values[p.name] for p in shape.core.parameters}
    expected = oracle_solids.vertices(shape.core.name, inner, values["thickness"])
    oracle_solids.assert_same_points(make_polyhedron(name, **values).vertices, expected, 1e-9)


@every_shell
def test_no_shell_or_a_matched_shell_gives_the_bare_solid(name, backend):
    shape = CATALOGUE[name]
    values = shape.generic()
    inner = {p.name: values[p.name] for p in shape.core.parameters}
    ratio = (
        make_polyhedron(shape.core.name, **inner).volume / make_polyhedron(name, **values).volume
    )
    for q, angles in [(Q[:9], {})] + [(DETECTOR, ANGLES)] * (backend != "numpy"):
        bare = intensity(
            model(shape.core.name, backend), q, **inner, **angles, sld=5, sld_solvent=2
        )
        given = inner | angles | {"sld_core": 5, "sld_solvent": 2}
        assert_same_image(
            intensity(model(name, backend), q, **given, thickness=0, sld_shell=9), bare
        )
        hidden = intensity(
            model(name, backend), q, **given, thickness=values["thickness"], sld_shell=2
        )
        assert_same_image(hidden, bare * ratio)
    assert intensity(
        model(name, backend), [0, 0.1], sld_core=2, sld_shell=2, sld_solvent=2
    ).tolist() == [0, 0]
