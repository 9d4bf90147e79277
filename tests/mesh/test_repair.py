import itertools

import numpy as np
import pytest
import trimesh

from sasmodels_polyhedron import Polyhedron

from .solids import TURN, U_OUTLINE, box, check, fans, inverted, join, load, prism, soup


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
def test_coplanar_triangles_merge_without_a_note(scale):
    cube = trimesh.creation.box().subdivide().subdivide()
    mesh = load((scale * cube.vertices @ TURN, cube.faces))
    assert check(mesh, scale**3) == ""
    assert (len(mesh.vertices), len(mesh.faces)) == (8, 6)


def test_non_convex_faces_stay_whole():
    vertices, faces = prism(U_OUTLINE)
    mesh = load((vertices @ TURN, faces))
    assert check(mesh, 7) == ""
    assert sorted(map(len, mesh.faces)) == [4] * 8 + [8, 8]


@pytest.mark.parametrize("seed", range(10))
def test_random_star_prisms_with_rounded_corners_on_their_edges(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 25)
    radii = rng.uniform(0.2, 1, n)
    z = radii * np.exp(2j * np.pi * np.arange(n) / n)
    z = np.column_stack([z, (2 * z + np.roll(z, -1)) / 3, (z + 2 * np.roll(z, -1)) / 3]).ravel()
    vertices, faces = prism(list(zip(z.real, z.imag, strict=True)))
    area = radii @ np.roll(radii, 1) * np.sin(2 * np.pi / n) / 2
    assert len(load((vertices @ TURN, faces)).faces) == n + 2
    assert "bent faces" in check(load(((vertices @ TURN).round(6), faces)), area, 1e-5)


def test_fans_that_fold_over_become_their_polygons():
    vertices, faces = fans(prism(U_OUTLINE))
    mesh = load((vertices @ TURN, faces))
    check(mesh, 7)
    assert Polyhedron(mesh.vertices, mesh.faces).area == pytest.approx(2 * 7 + 16)


def test_face_with_a_hole_is_cut_into_simple_polygons():
    tube = trimesh.creation.annulus(1, 2, 3, sections=12)
    mesh = load((tube.vertices, tube.faces))
    check(mesh, 3 * 3 * (4 - 1))  # a regular dodecagon has the area 3 r²
    assert len(mesh.faces) == 24 + 4


def test_face_bridged_to_its_hole():
    vertices, faces = join(box((0, 0, 0), (3, 3, 1)), inverted(box((1, 1, 0), (2, 2, 1))))
    top = [4, 5, 6, 7, 4, 12, 15, 14, 13, 12]
    caps = [top, [v - 4 for v in reversed(top)]]
    assert check(load((vertices, caps + faces[2:6] + faces[8:])), 8) == ""


def test_winding():
    vertices, faces = fans(box())
    assert "all faces" in check(load(inverted(box())), 1)
    faces[:3] = [face[::-1] for face in faces[:3]]
    assert "3 of 12 triangles" in check(load((vertices, faces)), 1)


@pytest.mark.parametrize("flips", list(itertools.product([False, True], repeat=3)))
def test_nesting_decides_what_is_a_cavity(flips):
    shells = [box([-r] * 3, [r] * 3) for r in (3, 2, 1)]
    shells = [inverted(s) if flip else s for s, flip in zip(shells, flips, strict=True)]
    notes = check(load(join(*shells, box((4, 0, 0), (5, 1, 1)))), 216 - 64 + 8 + 1)
    assert ("cavity" in notes) == (not flips[1])
    assert (notes == "") == (flips == (False, True, False))


def test_body_in_a_notch_is_no_cavity():
    check(load(join(prism(U_OUTLINE), box((1.25, 2, 0.25), (1.75, 2.5, 0.75)))), 7.125)


def test_duplicates():
    vertices, faces = prism(U_OUTLINE)
    assert "Merged 32 duplicate vertices" in check(load(soup((vertices, faces))), 7)
    for extra in ([faces[0][3:] + faces[0][:3]], [faces[1][::-1]], faces, inverted((0, faces))[1]):
        assert "duplicate triangles" in check(load((vertices, faces + extra)), 7)
    assert "duplicate triangles" in check(load(join(box(), box())), 1)


def test_bodies_with_a_common_wall_are_joined():
    mesh = load(join(box(), box((1, 0, 0), (2, 1, 1)), box((1, 0, 1), (2, 1, 2))))
    assert "Joined bodies" in check(mesh, 3)
    assert len(mesh.faces) == 8


def test_faces_without_area_and_unused_vertices():
    vertices, faces = box()
    vertices = np.vstack([vertices, [0.5, 0, 0], [np.nan] * 3])
    notes = check(load((vertices, [*faces, [0, 0, 1], [2, 3], [0, 8, 1]])), 1)
    assert "2 faces with fewer than three" in notes
    assert "1 triangle without area" in notes
    assert "1 vertex that no face uses" in notes


@pytest.mark.parametrize("offset", [0, 1e-14, 1e-8, -1e-8])
@pytest.mark.parametrize("sliver", [[], [[0, 1, 8]]])
@pytest.mark.parametrize("turn", [np.eye(3), TURN])
def test_t_junction_with_or_without_a_sliver(offset, sliver, turn):
    vertices, faces = box()
    vertices = np.vstack([vertices, [0.3, 0, offset]]) @ turn
    faces[2:3] = [[0, 8, 4], [8, 5, 4], [8, 1, 5], *sliver]
    notes = check(load((vertices, faces)), 1, 1e-7)
    assert sliver or "1 T-junction" in notes


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("seed", range(12))
def test_slivers_tangled_by_rounding(seed, dtype):
    rng = np.random.default_rng(seed)
    tube = trimesh.creation.annulus(1, 2, 1, sections=12)
    vertices, faces = list(tube.vertices), tube.faces.tolist()
    for new in range(len(vertices), len(vertices) + 40):
        a, b, c = np.roll(faces.pop(rng.integers(len(faces))), rng.integers(3))
        fraction = rng.choice([rng.random(), 1e-7, 0])
        vertices.append(vertices[a] + fraction * (vertices[b] - vertices[a]))
        faces += [a, new, c], [new, b, c], [a, b, new]
    check(load(((vertices @ TURN).astype(dtype), faces)), 9, 1e-5)


def test_faces_meshed_separately_at_different_steps():
    vertices, faces = box()
    patches = []
    for steps, (a, b, _, d) in zip([2, 3, 5, 7, 4, 11], vertices[faces], strict=True):
        for i, j in np.ndindex(steps, steps):
            square = np.array([(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]) / steps
            patches.append((a + square @ [b - a, d - a], [range(4)]))
    vertices, faces = join(*patches)
    assert len(load((vertices @ TURN, faces)).faces) == 6
    assert "T-junctions" in check(load(((vertices @ TURN).round(6), faces)), 1, 1e-5)


def test_cracks_from_rounding_close_but_gaps_do_not():
    vertices, faces = soup(fans(box()))
    noise = np.random.default_rng(1).uniform(-1, 1, vertices.shape)
    assert "cracks" in check(load((vertices + 5e-7 * noise, faces)), 1, 1e-5)
    with pytest.raises(ValueError, match="36 open edges"):
        load((vertices + 1e-3 * noise, faces))


def test_thin_plate_is_not_crushed():
    vertices, faces = box(high=(1, 1, 1e-7))
    check(load((vertices, faces)), 1e-7)
    with pytest.raises(ValueError, match="4 open edges"):
        load((vertices, faces[:-1]))


def test_far_from_the_origin():
    vertices, faces = join(box(), box([0.25] * 3, [0.75] * 3))
    check(load((vertices @ TURN + 1e6, faces)), 0.875, 1e-8)


def test_torus_of_ten_thousand_faces():
    n, m = 100, 50
    torus = trimesh.creation.torus(3, 1, major_sections=n, minor_sections=m)
    mesh = load((torus.vertices @ TURN, torus.faces))
    # Pappus's rule for a polygon swept round a polygon.
    check(mesh, m / 2 * np.sin(2 * np.pi / m) * 3 * n * np.sin(2 * np.pi / n))
    assert len(mesh.faces) == n * (m - 2) + 4  # two flat rings, each cut in two


PROJECTIVE_PLANE = [[0, k, k % 5 + 1] for k in range(1, 6)]
PROJECTIVE_PLANE += [[k, k % 5 + 1, (k + 2) % 5 + 1] for k in range(1, 6)]
PENTAGRAM = [(np.cos(t), np.sin(t)) for t in 0.8 * np.pi * np.arange(5)]


@pytest.mark.parametrize(
    ("solid", "message"),
    [
        ((box()[0], box()[1][1:]), r"open: it has 4 open edges.* from \(., ., 0\) to"),
        ((box()[0], [*box()[1], [0, 1, 6]]), r"non-manifold.* 2 edges .*\(., 0, 0\) to"),
        ((box()[0], [[0, 1, 2], [2, 1, 0]]), "flat"),
        ((box()[0], [[0, 1, 8]]), "face 0 uses vertex 8, but there are 8"),
        ((box()[0], [[0, 1, -1]]), "vertex -1"),
        ((box()[0], [[0, 1, 2.5]]), "integer vertex indices"),
        ((box()[0], []), "no faces"),
        ((box()[0], [[0, 0, 1]]), "no face has an area"),
        (box(high=(1, 1, np.inf)), "vertex 4 .* not finite"),
        (box(high=(1, 1, 1e200)), "size must be between"),
        (prism([(0, 0), (1, 1), (1, 0), (0, 1)]), "crosses itself"),
        (prism([(0, 0), (3, 3), (3, 0), (0, 1)]), "crosses itself"),
        (prism(PENTAGRAM), "crosses itself"),
        ((np.random.default_rng(0).random((6, 3)), PROJECTIVE_PLANE), "one-sided"),
    ],
)
def test_refusals(solid, message):
    with pytest.raises(ValueError, match=message):
        load(solid)
