"""`single` is set exactly where float32 is good enough."""

import numpy as np

from sasmodels_polyhedron import load_model_info
from sasmodels_polyhedron.kernels.ctext import stored
from sasmodels_polyhedron.shapes import CATALOGUE

from ..selection import slow_except
from ..support import intensity, model
from .float32 import LIMIT, single_models, worst_error


@slow_except("icosahedron", "truncated_tetrahedron")
def test_the_flag_follows_the_measured_error(name, opencl):
    paths = single_models(name)
    assert all(path.dtype == np.float32 for path in paths)
    error, _ = worst_error(CATALOGUE[name], paths, [*range(10), stored("float32")[name]["draw"]])
    assert load_model_info(name).single == (error <= 0.8 * LIMIT)
    assert error < 1e-3


def test_float32_at_the_ends_of_a_range_in_2d_and_far_out(opencl):
    single = single_models("truncated_tetrahedron")[1]
    double = model("truncated_tetrahedron", "c")
    line = np.linspace(-0.1, 0.1, 21)
    detector = tuple(grid.ravel() for grid in np.meshgrid(line, line))
    for truncation in (0, 1e-9, 1e-4, 0.5):
        q = [0, 1e-9, 1e-4, 0.01, 0.3]
        actual, expected = (intensity(m, q, truncation=truncation) for m in (single, double))
        np.testing.assert_allclose(actual, expected, rtol=LIMIT)
        actual, expected = (
            intensity(m, [20, 200], truncation=truncation) for m in (single, double)
        )
        np.testing.assert_allclose(actual, expected, rtol=0.02)
        actual, expected = (
            np.sqrt(intensity(m, detector, truncation=truncation)) for m in (single, double)
        )
        np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-5 * expected.max())
