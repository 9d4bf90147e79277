"""A user's own shape as a plugin."""

import pickle
import re

import numpy as np
import pytest

from sasmodels_polyhedron import (
    BackendError,
    Polygon,
    Polyhedron,
    backend_of,
    export_model,
    load_model,
    load_model_info,
    make_polyhedron,
)
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.models.loading import build_model

from .. import oracle
from ..polyhedron.solids import ELL, TURN, box, hull, joined, moved, star
from ..shared import shared_file
from ..support import UNIT, averages, intensity, model, seeded
from .test_install import model_test

CONTRAST = {"sld": 1, "sld_solvent": 0}
DETECTOR = tuple(np.append(part, 0) for part in seeded("export").uniform(-0.1, 0.1, (2, 20)))
ANGLES = {"theta": 25, "phi": -70, "psi": 40}


def export(figure, folder, **options):
    (path,) = export_model(figure, "shape", folder, **{"progress": False} | options)
    return path


@pytest.fixture(scope="module")
def hollow_cube(tmp_path_factory):
    solid = joined([box(10, 10, 10, (3, 1, 2))], [box(6, 6, 6, (3, 1, 2))])
    return export(solid, tmp_path_factory.mktemp("hollow"), unit="nm")


@pytest.mark.xdist_group("hollow")
def test_a_hollow_cube_is_the_difference_of_two_cubes(hollow_cube, compiled):
    ours = load_model(hollow_cube, compiled)
    assert backend_of(ours) == compiled
    assert ours.info.parameters["size"].default == pytest.approx(100 * 3**0.5)
    theirs = model("core_shell_cube", "c")
    shell = {"edge": 60, "thickness": 20, "sld_core": 0, "sld_shell": 1, "sld_solvent": 0}
    q = np.linspace(0, 400 / 173.3, 150)
    for mode, radius in enumerate([100 * (3 / 4 / np.pi) ** (1 / 3), 50 * 3**0.5, 50], start=1):
        actual = averages(ours, q, radius_effective_mode=mode, **CONTRAST)
        assert actual[2:] == pytest.approx((radius, 784_000, 1 / 0.784))
    expected = averages(theirs, q, **shell)
    np.testing.assert_allclose(actual[1], expected[1], rtol=1e-8)
    assert (np.abs(actual[0] - expected[0]) < 1e-8 * np.sqrt(expected[1])).all()
    image = intensity(ours, DETECTOR, **CONTRAST, **ANGLES) * 0.784
    np.testing.assert_allclose(image, intensity(theirs, DETECTOR, **shell, **ANGLES), rtol=1e-9)

    far = np.linspace(2.31, 9, 40)
    error = averages(ours, far, **CONTRAST)[1] - averages(theirs, far, **shell)[1]
    assert (np.abs(error) < 0.1 * UNIT**2 * 2 * np.pi * 6 * (100**2 + 60**2) / far**4).all()


@pytest.mark.xdist_group("hollow")
def test_an_exported_model_has_what_a_catalogue_model_has(hollow_cube, opencl):
    model_test([hollow_cube], "all")
    loaded = pickle.loads(pickle.dumps(load_model(f"{hollow_cube}@hardsphere", "c")))
    q, spread = [0.005, 0.03], {"size_pd": 0.1, "size_pd_n": 5}
    mean, mean_square, radius, volume, ratio = averages(loaded.P, q, **spread)
    factor = intensity(loaded.S, q, radius_effective=radius, volfraction=0.1 * ratio)
    actual = intensity(loaded, q, volfraction=0.1, structure_factor_mode=1, **spread)
    np.testing.assert_allclose(
        actual, 0.1 / volume * (mean_square + mean**2 * (factor - 1)), rtol=1e-9
    )
    assert 86 < loaded.P.info.random()["size"] < 347
    assert "q*size is at most 400" in loaded.P.info.description
    magnetic = intensity(
        loaded.P,
        ([0.0], [0.02]),
        sld=0,
        sld_solvent=0,
        sld_M0=1,
        sld_mtheta=90,
        sld_mphi=0,
        up_theta=90,
    )
    assert magnetic == pytest.approx(intensity(loaded.P, ([0.0], [0.02]), **CONTRAST))


def test_a_shape_with_no_symmetry_on_each_back_end(backend, tmp_path):
    solid = moved(star(seeded("star")), TURN.as_matrix() * 80, shift=30.0)
    loaded = load_model(export(solid, tmp_path, qmax=0.2, backend=backend))
    centred = (solid.vertices - solid.centroid) * 1.5
    q = np.array([0.01, 0.06, 0.13])
    actual = averages(loaded, q, size=1.5 * diameter(solid.vertices), **CONTRAST)[:2]
    expected = np.transpose([oracle.average([(UNIT, centred, solid.faces)], k) for k in q])
    np.testing.assert_allclose(actual, expected, rtol=1e-7)
    exact = oracle.solid_form_factor(
        solid.vertices, solid.faces, np.transpose([*DETECTOR, 0 * DETECTOR[0]])
    )
    np.testing.assert_allclose(
        intensity(loaded, DETECTOR, **CONTRAST),
        np.abs(UNIT * exact) ** 2 / solid.volume,
        rtol=1e-10,
    )


@pytest.mark.xdist_group("prism")
def test_an_outline_is_a_prism_with_a_free_length(tmp_path, compiled):
    pentagon = make_polyhedron("prism", radius_average=50).vertices[:5, :2]
    np.savetxt(tmp_path / "outline.csv", pentagon + 7, delimiter=",", header="x,y")
    loaded = load_model(export(tmp_path / "outline.csv", tmp_path, backend="c"), compiled)
    q = np.geomspace(1e-4, 3, 25)
    for length, tolerance in ((0.5, 1e-8), (300, 1e-8), (200_000, 0.01)):
        for mode in (1, 2, 3):
            given = {"length": length, "radius_effective_mode": mode}
            ours, theirs = (
                averages(loaded, q, **given),
                averages(model("prism", "c"), q, radius_average=50, **given),
            )
            np.testing.assert_allclose(ours[1], theirs[1], rtol=tolerance)
            assert (np.abs(ours[0] - theirs[0]) < 2 * tolerance * np.sqrt(theirs[1])).all()
            assert ours[2:] == pytest.approx(theirs[2:])
    expected = intensity(model("prism", "c"), DETECTOR, radius_average=50, length=80, **ANGLES)
    np.testing.assert_allclose(
        intensity(loaded, DETECTOR, length=80, **ANGLES), expected, rtol=1e-9
    )


def test_a_polygon_in_space_that_is_not_convex(tmp_path):
    polygon = Polygon(TURN.apply(np.pad(ELL, ((0, 0), (0, 1)))) * 20)
    loaded = load_model(export(polygon, tmp_path, qmax=0.3, backend="numpy"))
    q = [0.01, 0.3]
    expected = polygon.extrude(45).orientation_average(q)
    actual = averages(loaded, q, length=45, **CONTRAST)
    np.testing.assert_allclose([actual[0] / UNIT, actual[1] / UNIT**2], expected, rtol=1e-8)


@pytest.mark.parametrize("sides", [(10, 13, 300), (300, 220, 10)], ids=["needle", "plate"])
def test_the_default_range_resolves_the_thickness(sides, tmp_path):
    loaded = load_model(export(box(*sides), tmp_path), "c")
    reach = float(re.search(r"at most (\d+)", loaded.info.description)[1]) / np.linalg.norm(sides)
    assert reach * min(sides) > 40
    q = reach * np.array([0.1, 0.99, 1.05, 1.3, 1.7])
    expected = np.array([oracle.box_average(sides, k)[1] for k in q])
    error = np.abs(averages(loaded, q, **CONTRAST)[1] / UNIT**2 - expected)
    assert (error[:2] < 1e-8 * expected[:2]).all()
    assert (error < 0.02 * 2 * np.pi * box(*sides).area / q**4).all()


def test_a_device_gets_as_much_of_a_default_range_as_fits_it(tmp_path, opencl):
    info = load_model_info(export(box(10, 10, 1000), tmp_path))
    assert re.search(r"at most 8\d\d\d .*, or 2\d\d\d under OpenCL", info.description)
    for plain, q in (True, 1.9), (False, 7.9):  # our own kernel gets all of it
        actual = averages(build_model(info, "opencl", plain=plain), [q], **CONTRAST)[1] / UNIT**2
        assert actual == pytest.approx(oracle.box_average((10, 10, 1000), q)[1], rel=1e-8)


def test_a_range_that_does_not_resolve_the_thickness_says_so(tmp_path):
    info = load_model_info(export(box(10, 10, 1000), tmp_path, qmax=0.1))
    assert "does not resolve the thickness of about 4.98 Ang" in info.description


def test_a_mesh_too_big_for_constant_memory_runs_on_c(tmp_path, opencl, monkeypatch):
    points = seeded("big").normal(size=(1100, 3))
    solid = hull(100 * points / np.linalg.norm(points, axis=1, keepdims=True))
    path = export(solid, tmp_path, qmax=0.1)
    assert not load_model_info(path).opencl
    with pytest.raises(BackendError, match="a large mesh needs the C path"):
        load_model(path, "opencl")
    monkeypatch.setenv("SAS_OPENCL", "opencl")
    with pytest.warns(UserWarning, match="using the c back end"):
        loaded = load_model(path)
    expected = solid.orientation_average([0.03, 0.1])[1] * UNIT**2
    np.testing.assert_allclose(averages(loaded, [0.03, 0.1], **CONTRAST)[1], expected, rtol=1e-7)
    expected = abs(UNIT * solid.form_factor([0.03, 0.02, 0])) ** 2 / solid.volume
    assert intensity(loaded, ([0.03], [0.02]), **CONTRAST)[0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", ["7_8ths_cube.stl", "tube.obj", "multibody.stl"])
def test_real_files_through_the_command(name, tmp_path, capsys):
    file = shared_file(f"meshes/{name}")
    solid = Polyhedron.from_file(file)
    q = 30 / (10 * diameter(solid.vertices))
    assert (
        main(
            [
                "export",
                str(file),
                "--name",
                "mine",
                "--unit",
                "nm",
                "--qmax",
                str(q),
                "--dir",
                str(tmp_path),
            ]
        )
        == 0
    )
    output = capsys.readouterr()
    assert "100%" in output.err and str(tmp_path / "mine.py") in output.out
    assert all(repair in output.err for repair in solid.repairs)
    expected = solid.orientation_average(10 * q)[1] * 1e3 * UNIT**2 / solid.volume
    assert intensity(load_model(tmp_path / "mine.py"), [q], **CONTRAST)[0] == pytest.approx(
        expected, rel=1e-7
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *(
            (n, "not a valid identifier")
            for n in ["my shape", "2nd", "../up", "é", "", "_a", "class", "a\n"]
        ),
        *(
            (n, "built-in or a catalogue")
            for n in ["sphere", "Cylinder", "cube", "polyhedron_prism"]
        ),
        *((n, "reserved") for n in ["nul", "numpy", "random"]),
    ],
)
def test_bad_names(name, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        export_model(box(1, 2, 3), name, tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "mile"}, "unit must be"),
        ({"qmax": 0}, "qmax"),
        ({"qmax": 1, "unit": "um"}, "is the unit right"),
        ({"backend": "gpu"}, "backend must be"),
    ],
)
def test_bad_options(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        export(box(1, 2, 3), tmp_path / "new", **options)
    assert list(tmp_path.iterdir()) == []


def test_a_file_is_not_overwritten_unasked_and_text_stays_text(tmp_path):
    (tmp_path / "shape.py").write_text("# mine\n")
    with pytest.raises(FileExistsError, match="overwrite"):
        export(box(10, 20, 30), tmp_path)
    assert (tmp_path / "shape.py").read_text() == "# mine\n"
    title = "\"\"\"\n''' raise SystemExit */ {0} \\ \t é \0\n#error double Iqac(" * 3
    loaded = load_model(export(box(10, 20, 30), tmp_path, qmax=0.1, title=title, overwrite=True))
    assert loaded.info.title == title and loaded.info.description.startswith(title)
    assert "SystemExit" not in loaded.info.c_code
    assert intensity(loaded, [0], **CONTRAST)[0] == pytest.approx(0.6)
