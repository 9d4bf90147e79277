"""The real SasView, with plugins from an installed wheel. `.ci/sasview` runs this."""

import importlib.util
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sasmodels.direct_model import Iq, call_kernel
from scipy.interpolate import CubicSpline
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import list_models, load_model
from sasmodels_polyhedron.models.compose import composed_model_info
from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.shapes import PREFIX, get_shape
from sasmodels_polyhedron.shapes.assembly import ASSEMBLIES
from tests import oracle, oracle_solids
from tests.own_solids import CRYSTALS, DEFINED, crystal_surface, defined_surface, own_info

from .running import ROOT, run

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not importlib.util.find_spec("sas"), reason="needs SasView: .ci/sasview"),
    pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run"),
]

ANGLES = {"phi": 20, "theta": 35, "psi": 50}
WIDTH, VOLFRACTION = 0.06, 0.15
#: The mesh to export: no symmetry, and 1 across.
CHIP = np.array([(0, 0, -5), (0, 0, 5), (4, 0, 1), (-2, 3, 0), (-2, -3, -1), (2, 3, -2)]) / 10
#: A composed plugin, and what is typed in to move and turn its core. SasView reads what is typed
#: in float32, which holds these values exactly.
COMPOSE = "compose --name seeded --outer cubic_crystal --core prism --movable --shell"
MOVED = {"offset_a": 9, "offset_c": -5, "core_theta": 40, "core_phi": 15, "size_factor": 1.25}
#: SasView carries values over from one model to the next, and `prism` is far larger than these.
PRISMS = {
    "polyhedron_prism_hexagonal": {"radius_average": 100, "length": 600, "spacing": 300},
    "polyhedron_prism_stack": {"radius_average": 100, "length": 40, "spacing": 52},
}
OFFERED = [*list_models(), "chip", "seeded", "own_channel", "own_zincite"]
DEFINE = """
from sasmodels_polyhedron import define_model
from tests.own_solids import DEFINED
define_model("own_channel", *DEFINED["own_channel"])
"""
CRYSTAL = "crystal --name own_zincite --symmetry 6mm --cell 3.25,3.25,5.207 --facets 1,0,0 1,0,1"
CRYSTAL += " 0,0,1 0,0,-1"
#: Model: data file, the name and the true value of its size, and its vertices at size 1.
FITS = {
    "polyhedron_octahedron": (
        "simulated_octahedra.txt",
        "edge",
        240,
        np.r_[np.eye(3), -np.eye(3)] / 2**0.5,
    ),
    "chip": ("simulated_chips.txt", "size", 300, CHIP),
}
#: Edges of octahedra, and their weights by number.
SIZES = [(60, 0.5), (90, 0.3), (140, 0.2)]


def centred(vertices):
    """The vertices about the centroid, the faces and the volume of a convex solid."""
    faces = oracle.hull_faces(vertices)
    volumes = np.linalg.det(vertices[faces])
    centroid = volumes @ vertices[faces].sum(axis=1) / (4 * volumes.sum())
    return vertices - centroid, faces, ConvexHull(vertices).volume


def simulate(path, size, vertices):
    """Gold in water, with Gaussian dispersity, hard-sphere repulsion and 3% of noise."""
    vertices, faces, volume = centred(vertices)
    x = np.linspace(0.5, 45, 180)
    curve = CubicSpline(x, [oracle.average([(1, vertices, faces)], k)[1] for k in x])
    q, sigmas = np.geomspace(0.004, 0.12, 140), np.linspace(-3, 3, 35)
    sizes, weights = size * (1 + WIDTH * sigmas), np.exp(-(sigmas**2) / 2)
    form = curve(np.outer(q, sizes)) @ (weights * sizes**6) / (volume * weights @ sizes**3)
    radius = np.average(sizes, weights=weights) * np.cbrt(volume * 3 / (4 * np.pi))
    structure = Iq("hardsphere", q, radius_effective=radius, volfraction=VOLFRACTION, background=0)
    exact = 1e-4 * 116.6**2 * VOLFRACTION * form * structure
    noisy = np.random.default_rng(0).normal(exact, 0.03 * exact)
    np.savetxt(path, np.column_stack([q, noisy, 0.03 * exact]))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sasview")
    pip = [sys.executable, "-I", "-m", "pip"]
    run([*pip, "wheel", "--no-deps", ROOT], folder)
    run([*pip, "install", "--no-deps", "--target=site", *folder.glob("*.whl")], folder)
    home = {f"XDG_{kind}_HOME": folder / kind for kind in ("DATA", "CONFIG", "CACHE", "STATE")}
    home |= {"HOME": folder, "SAS_MODELPATH": "", "SAS_DLL_PATH": folder / "compiled"}

    np.savetxt(folder / "chip.xyz", 25 * CHIP)
    for line in ("install", "export chip.xyz --name chip --unit nm --backend c", COMPOSE, CRYSTAL):
        command = [folder / "site/bin/sasmodels-polyhedron", *line.split()]
        run(command, folder, PYTHONPATH=folder / "site", **home)
    both = os.pathsep.join(map(str, [folder / "site", ROOT]))
    run([sys.executable, "-c", DEFINE], folder, PYTHONPATH=both, **home)

    fits = {}
    for name, (data, size, value, vertices) in FITS.items():
        simulate(folder / data, value, vertices)
        start = {size: 0.95 * value, "volfraction": 0.1}
        fits[name] = {"data": str(folder / data), "size": size, "start": start, "width": 0.1}
    job = {"fits": fits, "angles": ANGLES, "typed": {"seeded": MOVED} | PRISMS}
    np.savetxt(folder / "sizes.txt", SIZES)
    job["array"] = ["polyhedron_octahedron", "edge", str(folder / "sizes.txt")]
    (folder / "job.json").write_text(json.dumps(job))
    driver = [sys.executable, "-I", Path(__file__).with_name("drive_sasview.py")]
    run(["xvfb-run", "-a", "-s", "-screen 0 1600x900x24", *driver], folder, 900, **home)
    if screenshot := os.environ.get("SASVIEW_SCREENSHOT"):
        shutil.copy(folder / "polyhedron_octahedron.png", ROOT / screenshot)
    return json.loads((folder / "results.json").read_text())


def shape_named(name):
    if name == "seeded":
        return shape_of(composed_model_info("cubic_crystal", "prism", movable=True, shell=True))
    return shape_of(own_info(name)) if name.startswith("own_") else get_shape(name)


def layers_of(name, values):
    """(Step in SLD, vertices, faces) from the outside in, and the outer volume."""
    if name.startswith("own_") or name.removeprefix("polyhedron_") in oracle_solids.BASES:
        own = {key: values[key] for key in shape_named(name).defaults}
        if name in CRYSTALS:
            *distances, factor = own.values()
            surface = crystal_surface(*CRYSTALS[name], factor * np.array(distances))
        elif name in DEFINED:
            surface = defined_surface(name, own)
        else:
            surface = oracle_solids.surface(name.removeprefix("polyhedron_"), own)
        contrast = values["sld"] - values["sld_solvent"]
        return [(contrast, *surface)], oracle_solids.measures(*surface)[0]
    if name == "chip":
        parts = [("sld", values["size"] * CHIP, 0)]
    else:
        parts = [(part.sld, part.vertices, part.centre) for part in shape_named(name).parts(values)]
    layers, outside = [], values["sld_solvent"]
    for sld, vertices, centre in parts:
        vertices, faces, _ = centred(vertices)
        layers.append((values[sld] - outside, vertices + centre, faces))
        outside = values[sld]
    return layers, ConvexHull(parts[0][1]).volume


def test_all_models_are_offered_and_nothing_is_logged_as_an_error(results):
    assert sorted(results["models"]) == sorted(OFFERED)
    assert "session started" in results["log"]
    assert "ERROR" not in results["log"] and "Traceback" not in results["log"]


def test_an_assembly_follows_its_definition_and_is_a_powder(results):
    found, reference = (
        results["models"]["polyhedron_prism_stack"],
        load_model("prism_stack", "numpy"),
    )
    for view in ("1D", "2D"):
        values, q, intensity = found[view].values()
        q = np.hypot(*np.transpose(q)) if view == "2D" else np.array(q)
        chosen = np.argsort(abs(q - 0.12))[:3]  # on the first peak
        given = {n: values[n] for n in (*get_shape("prism_stack").defaults, "background")}
        assert "theta" not in values and np.isfinite(intensity).all()
        expected = call_kernel(reference.make_kernel([q[chosen]]), given)
        assert_allclose(np.array(intensity)[chosen], expected, rtol=1e-6)
    assert {"spacing", "length"} <= set(found["dispersed"])


@pytest.mark.parametrize("name", [n for n in OFFERED if n.removeprefix(PREFIX) not in ASSEMBLIES])
class TestEachModel:
    def test_curve(self, results, name):
        values, q, intensity = results["models"][name]["1D"].values()
        layers, volume = layers_of(name, values)
        assert np.isfinite(intensity).all()
        for k in np.searchsorted(q, [0.02, 0.05]):
            expected = 1e-4 * oracle.average(layers, q[k])[1] / volume + values["background"]
            assert intensity[k] == pytest.approx(expected, rel=1e-6)

    def test_pattern(self, results, name):
        values, q, intensity = results["models"][name]["2D"].values()
        layers, volume = layers_of(name, values)
        turn = Rotation.from_euler("ZYZ", list(ANGLES.values()), degrees=True).as_matrix()
        amplitude = sum(c * oracle.solid_form_factor(v, f, q @ turn[:2]) for c, v, f in layers)
        assert len(q) > 10
        assert_allclose(intensity, 1e-4 * abs(amplitude) ** 2 / volume + values["background"], 1e-6)

    def test_all_but_n_sides_offer_dispersity(self, results, name):
        own = {"size"} if name == "chip" else set(shape_named(name).defaults)
        assert set(results["models"][name]["dispersed"]) == own - {"n_sides", "core_n_sides"}


def test_the_core_of_a_composed_model_can_be_moved_in_1d_and_2d(results):
    for view in ("1D", "2D"):
        assert MOVED.items() <= results["models"]["seeded"][view]["values"].items()


def test_sizes_can_be_read_from_a_file(results):
    q, intensity = results["array"].values()
    vertices, faces, volume = centred(FITS["polyhedron_octahedron"][-1])
    for k in np.searchsorted(q, [0.02, 0.1]):
        total = sum(w * oracle.average([(116.6, s * vertices, faces)], q[k])[1] for s, w in SIZES)
        expected = 1e-4 * total / sum(w * volume * s**3 for s, w in SIZES) + 0.001
        assert intensity[k] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", FITS)
def test_fit_with_dispersity_and_a_structure_factor(results, name):
    _, size, value, _ = FITS[name]
    fit = results["fits"][name]
    assert fit["chisq"] < 1.3
    assert fit["values"][size] == pytest.approx(value, rel=0.005)
    assert fit["values"][f"{size}.width"] == pytest.approx(WIDTH, abs=0.01)
    assert fit["values"]["volfraction"] == pytest.approx(VOLFRACTION, rel=0.02)
