"""A shell on a user's own solid: each of its planes touches the solid, and then moves out."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from sasmodels_polyhedron.models.infos import info_from_text, shape_of
from sasmodels_polyhedron.shapes.defined import defined_body
from sasmodels_polyhedron.shapes.definition import checked_recipe

from .. import oracle, oracle_solids
from ..own_solids import (
    CRYSTALS,
    assert_oracles_values,
    built,
    coated_plugin,
    crystal_surface,
    defined_surface,
    extruded,
    row,
)

pytestmark = pytest.mark.xdist_group("defined")
SLDS = {"sld_solvent": 0.0, "sld_shell": 1.0, "sld_outer": 2.5}
#: Where a family misses the solid; and where six planes have tilted into one.
SPECIAL = {
    "own_zincite": {"outer_distance_101": 500},
    "own_anatase": {"outer_distance_001": 500},
    "own_spindle": {"outer_skew": 0},
}


def surfaces(name, values):
    """Of the shell and of the solid, whose `size_factor` leaves the thickness as it is."""
    own = {k.removeprefix("outer_"): v for k, v in values.items() if k.startswith("outer_")}
    factor, thickness = values["size_factor"], values["thickness"]
    if name in CRYSTALS:
        distances = factor * np.array(list(own.values()))
        return [crystal_surface(*CRYSTALS[name], distances, each) for each in (thickness, 0)]
    points, faces = defined_surface(name, own)
    shell = oracle_solids.coated(ConvexHull(points).equations[:, :3], factor * points, thickness)
    return [(shell, oracle.hull_faces(shell)), (factor * points, faces)]


@pytest.mark.parametrize(
    "route", ["quick", *(pytest.param(r, marks=pytest.mark.slow) for r in ("numpy", "c", "opencl"))]
)
@pytest.mark.parametrize(
    "name",
    ["own_spindle", "own_tile", "own_zincite", pytest.param("own_anatase", marks=pytest.mark.slow)],
)
def test_against_the_oracle(name, route):
    info = info_from_text(f"coated_{name}", coated_plugin(name))
    loaded, shape = built(info, route), shape_of(info)
    for values in (shape.generic(1), shape.generic(2) | SPECIAL.get(name, {})):
        shell, bare = surfaces(name, values)
        assert_oracles_values(loaded, values | SLDS, [(1, *shell), (1.5, *bare)], route != "numpy")


def test_with_too_many_corners_to_merge_it_gives_the_same(monkeypatch):
    monkeypatch.setattr("sasmodels_polyhedron.kernels.planes.MOST_MERGED", 0)
    text = coated_plugin.__wrapped__("own_spindle")
    assert "#define PLANES_MERGED 0" in text
    info = info_from_text("coated_own_spindle", text)
    values = shape_of(info).generic(1)
    shell, bare = surfaces("own_spindle", values)
    assert_oracles_values(built(info, "quick"), values | SLDS, [(1, *shell), (1.5, *bare)])


def test_a_concave_solid_is_refused():
    with pytest.raises(ValueError, match="a shell needs a convex outer solid"):
        coated_plugin("own_channel")


def test_a_face_that_tilts_and_vanishes_is_refused():
    def solid(edge, cut):
        """A box, with one edge cut off at an angle that changes as the cut vanishes."""
        return extruded(
            [(0, 0), (edge, 0), (edge, edge * (1 - cut)), (edge * (1 - cut**2), edge), (0, edge)],
            edge,
        )

    recipe = checked_recipe(solid, [row("edge", 100), row("cut", 0.2, 0, 0.5, "")], "")
    with pytest.raises(ValueError, match="also make it vanish"):
        _ = defined_body("own", recipe).planes
