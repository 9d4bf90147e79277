import numpy as np
import pytest
import trimesh

from .solids import TURN, box, check, fans, join, load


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
    elif (common > 0).all() or shared_corners == 2:
        with pytest.raises(ValueError, match=r"overlap|non-manifold"):
            load((vertices, faces))
    else:
        check(load((vertices, faces)), first + second, 1e-6)


@pytest.mark.parametrize(
    "other",
    [
        box((0.999, 0, 0), (2, 1, 1)),  # only flush faces, none that cross
        box((0.999, 0.999, 0.999), (2, 2, 2)),  # a corner too small for a probing line
        box((-1, 0.4, 0.3), (2, 0.401, 0.301)),  # no vertex of either inside the other
        box((0.2, 0.2, 0.5), (0.4, 0.4, 1)),  # inside, but flush with the top
    ],
)
def test_overlaps_are_refused(other):
    with pytest.raises(ValueError, match=r"bodies overlap .* near \("):
        load(join(box(), other))


def test_message_says_where():
    with pytest.raises(ValueError, match=r"near \((10|9\.9\d*), (20|19\.9\d*), (30|29\.9\d*)\)"):
        load(join(box(high=(10, 20, 30)), box((9.9, 19.9, 29.9), (40, 40, 40))))


def test_touching_bodies_add_up():
    check(load(join(box(), box((0.25, 0.25, 1), (0.75, 0.75, 2)))), 1.25)
    check(load(join(box(), box((1, 1, 1), (2, 2, 2)))), 2)


def test_overlapping_cavities_are_refused():
    with pytest.raises(ValueError, match="overlap"):
        load(join(box([-1] * 3, [3] * 3), box(), box((0.5, 0, 0), (1.5, 1, 1))))


def test_vertex_pushed_through_the_far_side():
    ball = trimesh.creation.icosphere(2)
    vertices = np.array(ball.vertices)
    vertices[0] *= -1.1
    with pytest.raises(ValueError, match="the surface crosses itself"):
        load((vertices, ball.faces))


def test_surface_that_winds_twice():
    """All crossing triangles share a vertex here."""
    ring = [(np.cos(t), np.sin(t), 0) for t in 0.8 * np.pi * np.arange(5)]
    faces = [f for k in range(5) for f in ([k, (k + 1) % 5, 5], [(k + 1) % 5, k, 6])]
    with pytest.raises(ValueError, match="crosses itself"):
        load(([*ring, (0, 0, 1), (0, 0, -1)], faces))


def test_many_cavities():
    holes = [fans(box(np.add(p, 0.25), np.add(p, 0.75))) for p in np.ndindex(4, 4, 4)]
    assert "64 bodies" in check(load(join(box(high=(4, 4, 4)), *holes)), 64 - 8)
