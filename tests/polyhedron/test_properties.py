"""What any Fourier transform must do, on random solids that are not convex."""

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from .solids import hull, moved, star

quick = settings(
    derandomize=True,
    max_examples=15,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
generators = st.integers(0, 2**32).map(np.random.default_rng)


def wave_vectors(rng):
    q = rng.normal(size=(24, 3)) * np.geomspace(1e-6, 50, 24)[:, None]
    return q + 0.3j * rng.normal(size=q.shape) if rng.random() < 0.5 else q


def assert_same(actual, expected, solid):
    np.testing.assert_allclose(actual, expected, rtol=1e-12, atol=1e-13 * solid.volume)


@quick
@given(rng=generators)
def test_translation(rng, backend):
    solid, q, shift = star(rng), wave_vectors(rng), rng.normal(size=3)
    shifted = moved(solid, shift=shift).form_factor(q, backend)
    assert_same(shifted * np.exp(-1j * q @ shift), solid.form_factor(q, backend), solid)


@quick
@given(rng=generators)
def test_rotation(rng, backend):
    solid, q, turn = (
        star(rng),
        wave_vectors(rng),
        Rotation.from_quat(rng.normal(size=4)).as_matrix(),
    )
    turned = moved(solid, turn)
    assert_same(turned.form_factor(q @ turn.T, backend), solid.form_factor(q, backend), solid)
    averages = [each.orientation_average(5.0, backend) for each in (turned, solid)]
    np.testing.assert_allclose(*averages, rtol=1e-9, atol=1e-10 * solid.volume)


@quick
@given(rng=generators, exponent=st.floats(-12, 12))
def test_scaling(rng, exponent, backend):
    solid, q, scale = star(rng), wave_vectors(rng), 10**exponent
    scaled = moved(solid, scale * np.eye(3)).form_factor(q / scale, backend)
    assert_same(scaled / scale**3, solid.form_factor(q, backend), solid)


@quick
@given(rng=generators)
def test_the_halves_of_a_cut_solid_add_up(rng, backend):
    whole, q = hull(rng.normal(size=(9, 3)) / 2), wave_vectors(rng)
    points = whole.vertices
    height = (points - whole.centroid) @ rng.normal(size=3)
    edges = {(f[j - 1], f[j]) for f in whole.faces for j in range(3)}
    cuts = [
        points[a] + (points[b] - points[a]) * height[a] / (height[a] - height[b])
        for a, b in edges
        if height[a] < 0 < height[b]
    ]
    halves = [hull(np.vstack([points[side], cuts])) for side in (height > 0, height < 0)]
    assert_same(
        sum(h.form_factor(q, backend) for h in halves), whole.form_factor(q, backend), whole
    )
