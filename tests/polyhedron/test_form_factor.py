"""Polygon and Polyhedron on every back end, against the oracle."""

import sys
import tracemalloc
from functools import cache

import numpy as np
import pytest

from sasmodels_polyhedron import BackendError, Polygon, Polyhedron
from sasmodels_polyhedron.bulk import averages, runners

from .. import oracle
from ..support import assert_meets_targets, envelope, hard_directions, magnitudes, seeded
from .solids import ELL, SOLIDS, TURN, box, moved

POLYGONS = {
    "triangle": [[0.5, 0.1], [-0.5, 0.1], [0, -0.8]],
    "L, clockwise": ELL[::-1],
    "twofold hexagon": [[2, 0], [1, 1], [-1, 1.5], [-2, 0], [-1, -1], [1, -1.5]],
    "strip": [[0, 0], [20, 0], [19, 1], [0, 1]],
    "L in space": TURN.apply(np.pad(ELL, ((0, 0), (0, 1))) + [0, 0, 1.5]),
}


def wave_vectors(vertices, faces, radius, kind, rng):
    """Hard directions at qR from 0 to 1000. Complex ones have |Im q| R up to 30."""
    directions = hard_directions(vertices, faces, rng)
    q = np.concatenate([np.outer(magnitudes(rng), u) for u in directions]) / radius
    if kind == "complex":
        size = np.minimum(np.linalg.norm(q, axis=1, keepdims=True), 20 / radius)
        leaning = np.where(np.arange(len(q))[:, None] % 3, rng.normal(size=q.shape), q * radius)
        leaning /= np.linalg.norm(leaning, axis=1, keepdims=True)
        q = q + 1j * leaning * size * 10 ** rng.uniform(-3, 0.17, size.shape)
    return np.vstack([q, np.zeros(3)])


@cache
def case(name, kind):
    if name in SOLIDS:
        figure = SOLIDS[name]
        vertices, faces, measure = figure.vertices, figure.faces, figure.volume
    else:
        figure = Polygon(POLYGONS[name])
        vertices = np.pad(figure.vertices, ((0, 0), (0, 3 - figure.vertices.shape[1])))
        faces, measure = [range(len(vertices))], figure.area
    radius = np.linalg.norm(vertices, axis=1).max()
    q = wave_vectors(vertices, faces, radius, kind, seeded(name, kind))
    if name in SOLIDS:
        exact = oracle.solid_form_factor(vertices, faces, q)
    else:
        exact = oracle.polygon_form_factor(vertices, q)
    growth = np.exp(np.linalg.norm(q.imag, axis=1) * radius)
    return figure, q, (exact, measure, envelope(figure.form_factor, q, radius), growth)


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize("name", [*SOLIDS, *POLYGONS])
def test_accuracy_targets(name, kind, backend):
    figure, q, expected = case(name, kind)
    assert_meets_targets(figure.form_factor(q, backend), *expected)


@pytest.mark.parametrize("name", SOLIDS)
def test_the_kernels_near_the_pole_of_every_edge(name, compiled):
    """Many more directions than the oracle has time for, against NumPy."""
    solid, rng = SOLIDS[name], seeded(name)
    ends = solid.vertices[[(f[j - 1], f[j]) for f in solid.faces for j in range(len(f))] * 30]
    q = np.cross(ends[:, 1] - ends[:, 0], rng.normal(size=(len(ends), 3)))
    q /= np.linalg.norm(q, axis=1, keepdims=True)
    q += rng.normal(size=q.shape) * 10 ** rng.uniform(-16, -1, (len(q), 1))
    q *= 10 ** rng.uniform(-0.5, 2, (len(q), 1)) / np.abs(solid.vertices).max()
    assert (
        np.abs(solid.form_factor(q, compiled) - solid.form_factor(q)).max() < 1e-13 * solid.volume
    )


def test_faces_bent_within_the_tolerance_cost_no_more_than_the_bend(backend):
    ideal, rng = SOLIDS["dodecahedron"], seeded("bent")
    bent = Polyhedron(ideal.vertices * (1 + 1e-10 * rng.normal(size=(20, 3))), ideal.faces)
    q = rng.normal(size=(5000, 3)) * 1e7
    assert np.abs(bent.form_factor(q, backend) - ideal.form_factor(q)).max() < 1e-9 * ideal.volume


@pytest.mark.parametrize("name", SOLIDS)
def test_orientation_average(name, backend):
    solid = SOLIDS[name]
    centred = solid.vertices - solid.centroid
    q = np.array([2, 13]) / np.linalg.norm(centred, axis=1).max()
    mean, mean_square = solid.orientation_average([0, *q], backend)
    expected = [(solid.volume, solid.volume**2)]
    expected += [oracle.average([(1, centred, solid.faces)], k) for k in q]
    np.testing.assert_allclose(mean_square, np.transpose(expected)[1], rtol=1e-9)
    assert (np.abs(mean - np.transpose(expected)[0]) < 1e-9 * np.sqrt(mean_square)).all()


@pytest.mark.parametrize("sides", [(1, 1, 1), (20, 1, 2), (30, 20, 0.03)])
def test_average_of_a_tilted_box_at_large_q(sides, backend):
    q = 2000 / np.linalg.norm(sides)
    solid = moved(box(*sides), TURN.as_matrix(), shift=3.0)
    assert solid.orientation_average(q, backend)[1] == pytest.approx(
        oracle.box_average(sides, q)[1], rel=1e-8
    )


def test_the_special_forms_are_chosen_where_they_hold():
    def forms(name):
        solid = SOLIDS[name]._reference
        return solid.prism is not None, solid.inversion, {f.twofold for f in solid.faces}

    assert forms("box") == (True, False, {True})
    assert forms("oblique prism") == (True, False, {False})
    assert forms("dodecahedron") == (False, True, {False})
    assert forms("truncated octahedron") == (False, True, {True, False})
    assert forms("star off the origin") == (False, False, {False})
    assert Polyhedron(
        SOLIDS["dodecahedron"].vertices + 1e-7, SOLIDS["dodecahedron"].faces
    )._reference.inversion


def test_measures():
    ell = Polygon(ELL)
    assert ell.area == pytest.approx(4)
    assert ell.centroid == pytest.approx([0.75, 1.25])
    prism = ell.extrude(3)
    assert (prism.volume, prism.area) == pytest.approx((12, 2 * 4 + 3 * 10))
    assert prism.centroid == pytest.approx([0.75, 1.25, 0])
    assert SOLIDS["hollow"].volume == pytest.approx(25)
    assert SOLIDS["hollow"].centroid == pytest.approx([-1 / 25, 0, 0])


def test_far_from_the_origin_only_the_phase_changes(backend):
    q = seeded("far").normal(size=(20, 3))
    shift = np.array([2.0**20, -(2.0**22), 2.0**21])
    near, far = (box(1, 2, 3, centre).form_factor(q, backend) for centre in (0, shift))
    np.testing.assert_allclose(np.abs(far), np.abs(near), rtol=1e-12)
    np.testing.assert_allclose(far, near * np.exp(1j * q @ shift), rtol=1e-8)


@pytest.mark.parametrize("shape", [(3,), (0, 3), (1, 3), (2, 5, 3)])
def test_the_result_has_the_shape_of_q(shape, backend):
    q = np.ones(shape)
    for figure in (box(1, 2, 3), Polygon(ELL)):
        assert np.shape(figure.form_factor(q, backend)) == shape[:-1]
    assert [np.shape(part) for part in box(1, 2, 3).orientation_average(q, backend)] == [shape] * 2


def test_many_wave_vectors_go_in_chunks(backend):
    q = seeded("chunks").normal(size=(3, 140_001)).T  # not contiguous
    expected = 6 * np.sinc(q * [1, 2, 3] / (2 * np.pi)).prod(axis=1)
    np.testing.assert_allclose(box(1, 2, 3).form_factor(q, backend), expected, atol=1e-13)


def test_numpy_works_in_bounded_memory():
    q = seeded("memory").normal(size=(60_000, 3)) * 1e7
    tracemalloc.start()
    SOLIDS["dodecahedron"].form_factor(q)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # one array over all q and edges would be 58 MB


def test_the_one_lane_gpu_path_of_the_batches(opencl, monkeypatch):
    monkeypatch.setattr(runners, "is_cpu", lambda device: False)
    monkeypatch.setattr(runners, "_program", runners._program.__wrapped__)
    for name, kind in (("dodecahedron", "real"), ("hollow", "complex"), ("triangle", "real")):
        figure, q, expected = case(name, kind)
        assert_meets_targets(figure.form_factor(q, "opencl"), *expected)
    average = box(1, 2, 3).orientation_average(20.0, "opencl")
    assert average == pytest.approx(oracle.box_average((1, 2, 3), 20.0), rel=1e-8)
    monkeypatch.setattr(averages, "is_cpu", lambda device: False)
    swept = box(1, 2, 3).orientation_average(np.linspace(0, 20, 500), "opencl")
    assert np.array(swept)[:, -1] == pytest.approx(average, rel=1e-8)


def test_choosing_a_device(opencl):
    expected = box(1, 2, 3).form_factor([1, 2, 3])
    for device in (opencl, opencl.name, opencl.platform.name + ":0"):
        assert box(1, 2, 3).form_factor([1, 2, 3], "opencl", device=device) == pytest.approx(
            expected
        )
    with pytest.raises(BackendError, match=r"no OpenCL device matches '9:9'; there are: 0:0"):
        box(1, 2, 3).form_factor([1, 2, 3], "opencl", device="9:9")


def test_no_device_is_a_clear_error(opencl, monkeypatch):
    monkeypatch.setattr("pyopencl.get_platforms", list)
    with pytest.raises(BackendError, match="no OpenCL device"):
        Polygon(ELL).form_factor([1, 2, 3], "opencl")
    monkeypatch.setitem(sys.modules, "pyopencl", None)
    with pytest.raises(BackendError, match="needs pyopencl"):
        box(1, 1, 1).orientation_average(1.0, "opencl")
