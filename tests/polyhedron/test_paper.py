"""The paper's own tests, and each entry in the list of its errata (docs/method.md)."""

import numpy as np
import pytest

from sasmodels_polyhedron import Polygon, make_polyhedron
from sasmodels_polyhedron.geometry.loops import area_vectors
from sasmodels_polyhedron.reference.faces import Faces, sum_series

from .. import oracle
from . import families
from .solids import ELL, SOLIDS, box

Q = np.array([0.7 + 0.2j, -1.3 + 0.5j, 0.9 - 0.3j])
#: Not convex, and off the origin.
LIFTED = np.pad(np.array(ELL, float), ((0, 0), (0, 1))) + [1, 1, 2]


def test_symmetry(backend):
    assert families.symmetry(backend) < 5e-11  # the paper has 5e-10


def test_specialization(backend):
    assert families.specialization(backend) < 3e-11  # the paper has 3e-10


def test_continuity(backend):
    assert families.continuity(backend) < 1e-11


def test_continuity_between_the_vertex_sum_and_the_careful_path(compiled):
    assert families.vertex_sum_against_careful(compiled) < 3e-11


def test_denominators_are_hermitian_norms():
    q = np.array([2, 2j, 0])  # q.q = 0
    assert Polygon(LIFTED).form_factor(q) == pytest.approx(
        oracle.polygon_form_factor(LIFTED, q), rel=1e-13
    )


def test_the_normal_is_newells():
    printed = np.cross(LIFTED[0], LIFTED[1])
    assert abs(printed[1]) > 1
    assert area_vectors(LIFTED[None])[0] == pytest.approx([0, 0, 4])


def test_lee_mittra_takes_the_phase_of_the_shared_vertex():
    edge = (LIFTED - np.roll(LIFTED, 1, axis=0)) / 2
    before = np.roll(edge, 1, axis=0)
    factor = np.cross(before, edge)[:, 2] / ((before @ Q) * (edge @ Q))
    ours = Polygon(LIFTED).form_factor(Q)
    assert factor @ np.exp(1j * np.roll(LIFTED, 1, axis=0) @ Q) == pytest.approx(ours, rel=1e-13)
    assert factor @ np.exp(1j * LIFTED @ Q) != pytest.approx(ours, rel=0.1)


@pytest.mark.parametrize("loop", [LIFTED, LIFTED[0] + [[0, 0, 0], [2, 0, 0], [3, 1, 0], [1, 1, 0]]])
@pytest.mark.parametrize("q", [Q, Q * [0.05, 0.05, 1]])
def test_antisymmetrised_faces(loop, q):
    """With the twofold prefactor, the series, and f(-q), which for complex q is not f(q)*."""
    (face,) = Faces.split(loop[None])
    assert face.twofold == (len(loop) == 4)
    forward, backward = oracle.polygon_form_factor(loop, [q, -q])
    assert backward != pytest.approx(forward.conjugate(), rel=0.1)
    assert face.form_factor(q[None], antisymmetric=True).item() == pytest.approx(
        forward - backward, rel=1e-13
    )


def test_the_series_of_a_centrosymmetric_solid_has_no_factor_i():
    solid = make_polyhedron("octahedron", edge=1)
    assert solid._reference.inversion
    assert solid.form_factor(Q / 3) == pytest.approx(
        oracle.solid_form_factor(solid.vertices, solid.faces, Q / 3), rel=1e-14
    )


@pytest.mark.parametrize("q", [Q / 8, np.array([1e-12, 3e-13, 0.3])])
def test_the_series_in_full_q_starts_at_the_area_and_survives_a_nearly_normal_q(q):
    terms = Faces(LIFTED[None], twofold=False).coefficients(q[None], 25)[:, 0, 0]
    assert terms[0] == pytest.approx(4, rel=1e-15)
    assert sum_series(terms) == pytest.approx(oracle.polygon_form_factor(LIFTED, q), rel=1e-14)


@pytest.mark.parametrize("solid", [box(1, 1, 1), SOLIDS["tetrahedron"]])
def test_a_series_does_not_stop_at_a_term_that_vanishes(solid, backend):
    q = 0.9 * np.array([1, 1j, 0]) / np.linalg.norm(solid.vertices[0]) * 0.6
    exact = oracle.solid_form_factor(solid.vertices, solid.faces, q)
    assert abs(exact / solid.volume - 1) > 1e-5
    assert solid.form_factor(q, backend) == pytest.approx(exact, rel=1e-14)
