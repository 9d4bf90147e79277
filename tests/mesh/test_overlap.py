import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

from sasmodels_polyhedron import Polyhedron

from .solids import TURN, box, check, fans, inverted, join, load, soup


@pytest.mark.parametrize("seed", range(60))
def test_two_boxes_on_a_lattice(seed):
    """Faces are often flush here. A result must be the union, or a hollow box."""
    rng = np.random.default_rng(seed)
    (a, b), (c, d) = (np.sort([rng.choice(5, 2, replace=False) for _ in "xyz"]).T for _ in "12")
    vertices, faces = join(box(a, b), box(c, d))
    if seed % 2:
        vertices = (vertices @ TURN).astype(np.float32)
    common = np.minimum(b, d) - np.maximum(a, c)
    first, second = np.prod(b - a), np.prod(d - c)
    nested = ((a < c) & (d < b)).all() or ((c < a) & (b < d)).all()
    shared_corners = 16 - len(np.unique(vertices, axis=0))
    if nested or shared_corners == 8:
        check(load((vertices, faces)), abs(first - second) or first, 1e-6)
    else:
        check(load((vertices, faces)), first + second - common.clip(0).prod(), 1e-6)


@pytest.mark.parametrize("seed", [3, 4, 7, 10, 19, 83])
def test_several_boxes_as_a_list_of_triangles(seed):
    """As in STL, only the order of the triangles tells the bodies apart."""
    rng = np.random.default_rng(seed)
    spans = [np.sort([rng.choice(5, 2, replace=False) for _ in "xyz"]) for _ in range(2 + seed % 3)]
    filled = np.zeros((4, 4, 4))
    for span in spans:
        filled[tuple(slice(*ends) for ends in span)] = 1
    vertices, faces = soup(fans(join(*(box(*span.T) for span in spans))))
    check(load((vertices @ TURN, faces)), filled.sum())
    check(load(((vertices @ TURN).astype(np.float32), faces)), filled.sum(), 1e-5)


@pytest.mark.parametrize(
    ("other", "volume"),
    [
        (box((0.999, 0, 0), (2, 1, 1)), 2),  # only flush faces, none that cross
        (box((0.999, 0.999, 0.999), (2, 2, 2)), 1 + 1.001**3 - 1e-9),  # too small for a probe
        (box((-1, 0.4, 0.3), (2, 0.401, 0.301)), 1 + 2e-6),  # no vertex inside the other
        (box((0.2, 0.2, 0.5), (0.4, 0.4, 1)), 1),  # inside, but flush with the top
        (inverted(box((0.5, 0.5, 0.5), (1.4, 1.4, 1.4))), 1 + 0.9**3 - 0.5**3),  # mirrored
    ],
)
def test_overlapping_bodies_are_united(other, volume):
    assert "United 2 bodies" in check(load(join(box(), other)), volume)


def test_a_union_has_the_form_factor_of_its_parts_less_their_overlap():
    parts = box(high=(2, 2, 2)), box((1, 1, 1), (3, 4, 5)), box((1, 1, 1), (2, 2, 2))
    mesh = load(join(*parts[:2]))
    assert mesh.repairs == ("United 2 bodies; overlaps were 3.12% of their summed volume.",)
    q = np.random.default_rng(0).normal(size=(5, 3))
    a, b, common = (Polyhedron(*part).form_factor(q) for part in parts)
    assert_allclose(Polyhedron(mesh.vertices, mesh.faces).form_factor(q), a + b - common, 1e-11)


def test_faces_of_overlapping_bodies_in_any_order():
    vertices, faces = join(box(), box((0.5, 0, 0), (2, 1, 1)))
    check(load((vertices, faces[::2] + faces[1::2])), 2)


def test_bodies_whose_common_wall_is_cut_differently():
    vertices, faces = fans(join(box(), box((0, 0, 1), (1, 1, 2))))
    faces[12:14] = [[8, 10, 9], [8, 11, 10]]
    assert len(load((vertices, faces)).faces) == 6


@pytest.mark.parametrize("wind", [inverted, lambda solid: solid])
def test_a_union_keeps_cavities_and_what_lies_in_them(wind):
    hollow = [box([-3] * 3, [3] * 3), wind(box([-2] * 3, [2] * 3)), box([-1] * 3, [1] * 3)]
    notes = check(load(join(*hollow, box([2.5] * 3, [3.5] * 3))), 216 - 64 + 8 + 0.875)
    assert "1 body inside another as empty space" in notes


def test_winding_decides_for_inner_bodies_that_touch_or_overlap():
    outer, inner = box([-1] * 3, [3] * 3), [box(), box((0.5, 0, 0), (1.5, 1, 1))]
    check(load(join(outer, *map(inverted, inner))), 64 - 1.5)
    check(load(inverted(join(outer, *map(inverted, inner)))), 64 - 1.5)
    check(load(join(outer, *inner)), 64)
    check(load(join(outer, inverted(box((0, 0, 2), (1, 1, 3))))), 63)


def test_a_cavity_across_two_bodies_is_refused():
    halves = box([-2] * 3, (0.6, 2, 2)), box((0.4, -2, -2), [2] * 3)
    with pytest.raises(ValueError, match=r"at \(0, 0, 0\) .* may or may not be a cavity"):
        load(join(*halves, inverted(box())))


def test_touching_bodies_add_up():
    check(load(join(box(), box((0.25, 0.25, 1), (0.75, 0.75, 2)))), 1.25)
    check(load(join(box(), box((1, 1, 1), (2, 2, 2)))), 2)


def test_material_that_touches_along_an_edge():
    assert "United" not in check(load(join(box(), box((1, 1, 0), (2, 2, 1)))), 2)
    # One body: the two columns stand on one slab and carry another.
    cells = [(0, 0, 1), (1, 1, 1), *((x, y, z) for x, y in np.ndindex(2, 2) for z in (0, 2))]
    check(load(join(*(box(cell, np.add(cell, 1)) for cell in cells))), 10)


def twins(copies, seed):
    """Five grains about an axis, with that many copies of each wall, wound at random."""
    ring = [(np.cos(t), np.sin(t), 0) for t in 0.4 * np.pi * np.arange(5)]
    faces = [[k, (k + 1) % 5, tip] for k in range(5) for tip in (5, 6)]
    faces += [[k, 5, 6] for k in range(5)] * copies
    rng = np.random.default_rng(seed)
    faces = [face[:: rng.choice([-1, 1])] for face in faces]
    return soup((np.array([*ring, (0, 0, 1), (0, 0, -1)]) @ TURN, faces))


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_twins_are_one_solid(copies, seed):
    vertices, faces = twins(copies, seed)
    volume = 5 / 3 * np.sin(0.4 * np.pi)
    assert len(load((vertices, faces)).faces) == 10
    check(load((vertices, faces)), volume)
    noise = np.random.default_rng(seed).uniform(-1e-7, 1e-7, vertices.shape)
    check(load((vertices + noise, faces)), volume, 1e-6)


def test_a_body_on_the_inside_of_a_face_is_no_twin():
    vertices, faces = box()
    pyramid = [faces[0], *([k, (k + 1) % 4, 8] for k in range(4))]
    check(load((np.vstack([vertices, [0.5] * 3]), faces + pyramid)), 1)


def test_a_walled_cell_that_may_be_a_cavity_is_refused():
    vertices, faces = join(box([-1] * 3, [2] * 3), box())
    struts = {tuple(sorted((f[k - 1], f[k]))) for f in faces[:6] for k in range(4)}
    with pytest.raises(ValueError, match="non-manifold"):
        load((vertices, [[a, b, b + 8, a + 8] for a, b in struts] + faces))


def test_vertex_pushed_through_the_far_side():
    ball = trimesh.creation.icosphere(2)
    vertices = np.array(ball.vertices)
    vertices[0] *= -1.1
    with pytest.raises(ValueError, match=r"the surface crosses itself near \(0\.[45]\d*, -0\.[78]"):
        load((vertices, ball.faces))
    with pytest.raises(ValueError, match="the surface crosses itself"):
        load(join((vertices, ball.faces), box()))


def test_surface_that_winds_twice():
    """All crossing triangles share a vertex here."""
    ring = [(np.cos(t), np.sin(t), 0) for t in 0.8 * np.pi * np.arange(5)]
    faces = [f for k in range(5) for f in ([k, (k + 1) % 5, 5], [(k + 1) % 5, k, 6])]
    with pytest.raises(ValueError, match="crosses itself"):
        load(([*ring, (0, 0, 1), (0, 0, -1)], faces))


def test_many_cavities():
    holes = [fans(box(np.add(p, 0.25), np.add(p, 0.75))) for p in np.ndindex(4, 4, 4)]
    assert "64 bodies" in check(load(join(box(high=(4, 4, 4)), *holes)), 64 - 8)
