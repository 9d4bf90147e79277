"""The cube and the octahedron with pyramids, where their faces become coplanar."""

import numpy as np
import pytest

from sasmodels_polyhedron.models.compose import composed_model_info

from ..support import intensity, model

Q = np.linspace(0.002, 0.25, 600)
FLAT = [
    ("tetrahexahedron", 0.0, "cube", 1),
    ("tetrahexahedron", 1.0, "rhombic_dodecahedron", 3**0.5 / 2),
    ("trisoctahedron", 0.0, "octahedron", 1),
    ("trisoctahedron", 0.5, "rhombic_dodecahedron", (3 / 8) ** 0.5),
]


@pytest.mark.parametrize(("name", "apex", "other", "ratio"), FLAT)
def test_the_curve_and_its_slope_are_clean_where_faces_are_coplanar(name, apex, other, ratio):
    def curve(step):
        return intensity(model(name, "c"), Q, edge=300, apex=apex + step)

    flat = curve(0)
    np.testing.assert_allclose(flat, intensity(model(other, "c"), Q, edge=300 * ratio), rtol=1e-9)
    slope = (curve(1e-5) - curve(-1e-5)) / 2e-5 / flat
    for step in (1e-7, -1e-7):
        np.testing.assert_allclose((curve(step) / flat - 1) / step, slope, rtol=1e-3, atol=1e-3)


def test_a_shell_is_refused():
    with pytest.raises(ValueError, match="a shell needs a convex outer solid"):
        composed_model_info("tetrahexahedron", shell=True)
