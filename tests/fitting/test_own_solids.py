"""`fit`, `rank`, `show` and `compose` with a crystal, a user's solid and the concave cube."""

import numpy as np
import pytest

from sasmodels_polyhedron import compose_model, crystal_model, define_model, fit, load_model, rank
from sasmodels_polyhedron.commands import main

from .. import oracle_solids
from ..own_solids import (
    CRYSTALS,
    DEFINED,
    assert_oracles_values,
    box,
    crystal_surface,
    defined_surface,
    family,
    row,
)
from ..shared import SHARED
from ..support import intensity
from .simulated import assert_recovers

pytestmark = pytest.mark.slow
Q = np.geomspace(0.002, 0.15, 250)


def simulated(path, **values):
    exact = intensity(load_model(path), Q, scale=1e-4, background=1e-3, **values)
    return Q, np.random.default_rng(0).normal(exact, 0.01 * exact), 0.01 * exact


def test_a_crystal_is_fitted_with_each_familys_share_of_the_surface(tmp_path):
    symmetry, cell, facets = "4/mmm", CRYSTALS["own_anatase"][1], [(1, 0, 1), (0, 0, 1)]
    (path,) = crystal_model("own", symmetry, cell, facets, directory=tmp_path)
    truth = {"distance_101": 110, "distance_001": 170, "size_factor_pd": 0.06}
    result = fit(simulated(path, **truth, size_factor_pd_n=35), path)
    assert_recovers(result, **truth)
    points, triangles = crystal_surface(symmetry, cell, facets, [110, 170])
    tops = [t for t in triangles if np.ptp(points[t] @ family(symmetry, cell, (0, 0, 1))[0]) < 1e-9]
    expected = np.divide(*(oracle_solids.measures(points, each)[1] for each in (tops, triangles)))
    shares = result.record()["surface_shares"]
    assert abs(shares["{001}"]["value"] - expected) < 3 * shares["{001}"]["stderr"] < 0.02
    assert shares["{101}"]["value"] + shares["{001}"]["value"] == pytest.approx(1)
    assert "{001}" in repr(result)


@pytest.mark.parametrize(
    ("solid", "rows"),
    [
        DEFINED["own_tile"],  # which does not scale with its length
        (lambda edge: box(edge, edge, edge / 2), [row("edge", 300, 150, 900)]),  # never 100
    ],
)
def test_a_users_solid_is_fitted(solid, rows, tmp_path):
    (path,) = define_model("own", solid, rows, directory=tmp_path)
    truth = {"edge": 260, "edge_pd": 0.08}
    assert_recovers(fit(simulated(path, **truth, edge_pd_n=35), path), **truth)


def test_they_are_composed_and_shown(tmp_path):
    (outer,) = crystal_model("outer", *CRYSTALS["own_zincite"], directory=tmp_path)
    (core,) = define_model("core", *DEFINED["own_tile"], directory=tmp_path)
    (path,) = compose_model("both", outer, core, directory=tmp_path)
    given = {"sld_solvent": 0, "sld_outer": 1, "sld_core": 3, "size_factor": 2, "core_edge": 40}
    given |= {f"outer_distance_{hkl}": 50 for hkl in ("100", "101", "001", "00m1")}
    points, faces = defined_surface("own_tile", {"edge": 40})
    layers = [(1, *crystal_surface(*CRYSTALS["own_zincite"], [100] * 4)), (2, 2 * points, faces)]
    assert_oracles_values(load_model(path), given, layers)
    assert main(["show", str(outer), "--shell", "--save", str(tmp_path / "coated.stl")]) == 0
    with pytest.raises(ValueError, match="is not one solid"):
        compose_model("again", path, directory=tmp_path)


@pytest.mark.skipif(not SHARED.exists(), reason="needs the measured curves in ../shared")
def test_the_measured_concave_cubes():
    result = rank(SHARED / "measured/concave_cubes.dat", qmin=0.003, qmax=0.05)
    assert "tetrahexahedron" in result.leaders
    (found,) = (r for r in result.record() if r["model"].endswith("tetrahexahedron"))
    assert found["parameters"]["apex"]["value"] < 0
    assert found["parameters"]["edge"]["value"] == pytest.approx(626, rel=0.03)
