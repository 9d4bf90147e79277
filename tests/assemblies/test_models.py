"""Assemblies as users meet them: composed, ready-made, installed, drawn, and warned of."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sasmodels.model_test import check_model

from sasmodels_polyhedron import Polyhedron, compose_model, list_models, load_model
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.drawing.assembly import draw_assembly, piece_of
from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.models.lookup import load_model_info
from sasmodels_polyhedron.shapes import get_shape
from sasmodels_polyhedron.shapes.assembly import ASSEMBLIES, least_spacing
from sasmodels_polyhedron.shapes.lattices import LATTICES

from ..own_solids import own_plugin
from ..support import intensity, model
from .cases import assembly, assembly_info, curve

SHARED = ["spacing", "size_spread", "displacement", "free_fraction"]
CRYSTAL = ["width", "ratio_110", "ratio_111", *SHARED, "domain_length", "strain"]
READY_MADE = {
    "prism_stack": ["n_sides", "radius_average", "length", *SHARED, "n_stack", "disorder"],
    "prism_hexagonal": [
        "n_sides",
        "radius_average",
        "length",
        *SHARED,
        "domain_length",
        "disorder",
    ],
    "cubic_crystal_sc": CRYSTAL,
    "cubic_crystal_bcc": CRYSTAL,
    "cubic_crystal_fcc": CRYSTAL,
}


@pytest.mark.parametrize("name", READY_MADE)
def test_the_ready_made_models_keep_their_names(name):
    info = load_model_info(name)
    assert info.id == f"polyhedron_{name}" and info.id in list_models()
    names = [p.name for p in info.parameters.kernel_parameters]
    assert names == ["sld", "sld_solvent", *READY_MADE[name]]
    assert ("4% rms" in info.description) == name.startswith("cubic")
    assert shape_of(info).warnings({}) == []


@pytest.mark.parametrize(
    "name",
    ["prism_stack", *(pytest.param(n, marks=pytest.mark.slow) for n in list(READY_MADE)[1:])],
)
@pytest.mark.parametrize("backend", ["c", "numpy", pytest.param("opencl", marks=pytest.mark.slow)])
def test_every_back_end_agrees_and_pickles(name, backend):
    q = np.array([0.5, 5, 9]) / ASSEMBLIES[name].defaults["spacing"]
    given = {"n_stack": 3} if name == "prism_stack" else {"domain_length": 150.0}
    loaded = pickle.loads(pickle.dumps(model(name, backend)))
    rtol = 0.04 if backend == "numpy" and name.startswith("cubic") else 1e-6
    assert_allclose(intensity(loaded, q, **given), intensity(model(name, "c"), q, **given), rtol)
    assert set(loaded.info.random()) == set(READY_MADE[name])


def test_a_pattern_is_that_of_a_powder():
    loaded, q = model("prism_stack", "c"), np.array([0.03, 0.11])
    assert_allclose(intensity(loaded, (0.6 * q, 0.8 * q)), intensity(loaded, q))


@pytest.mark.slow
def test_compose_writes_a_plugin_that_passes_its_own_tests(tmp_path, capsys):
    line = "compose --name seeds --outer cube --core sphere --shell --lattice square --dir"
    assert main([*line.split(), str(tmp_path)]) == 0
    assert "Sphere in cube, with a shell, in a square layer" in capsys.readouterr().out
    info = load_model(tmp_path / "seeds.py", "c").info
    names = [p.name for p in info.parameters.kernel_parameters if p.type != "sld"]
    particle = ["outer_edge", "size_factor", "core_radius", "thickness"]
    assert names == [*particle, *SHARED, "domain_length", "disorder"]
    assert shape_of(info).lattice is LATTICES["square"]
    passed, report = check_model(info)
    assert passed, report


@pytest.mark.slow
@pytest.mark.parametrize(("name", "lattice"), [("own_channel", "stack"), ("own_zincite", "square")])
def test_a_users_own_solid_assembles(name, lattice, tmp_path):
    (solid := tmp_path / f"{name}.py").write_text(own_plugin(name))
    (path,) = compose_model("assembled", solid, lattice=lattice, directory=tmp_path)
    models = [load_model(path, backend) for backend in ("c", "numpy")]
    spacing = models[0].info.parameters.defaults["spacing"]
    given = {"n_stack": 3} if lattice == "stack" else {"domain_length": spacing}
    q, given = np.array([1, 6.3, 9]) / spacing, given | {"size_factor": 0.9}
    assert_allclose(*(intensity(each, q, **given) for each in models), rtol=1e-6)


def test_size_factor_leaves_the_lattice_as_it_is():
    loaded, q = assembly("c", "rectangular_frustum", "stack"), np.linspace(0.01, 0.2, 9)
    lengths = {"outer_length_a": 100, "outer_length_b": 80, "outer_height": 20}
    doubled = {name: 2 * value for name, value in lengths.items()}
    assert_allclose(curve(loaded, q, lengths | {"size_factor": 2}), curve(loaded, q, doubled))


@pytest.mark.slow
def test_a_hollow_mesh_is_normalised_by_its_material():
    cube = get_shape("cube").mesh({"edge": 100})
    faces = [*cube[1], *([v + 8 for v in face[::-1]] for face in cube[1])]
    hollow = Polyhedron(np.vstack([cube[0], cube[0] / 2]), faces)
    for backend in ("c", "numpy"):
        given = {"free_fraction": 1, "size_spread": 0.1}
        (found,) = curve(assembly(backend, hollow, "stack"), [0.0], given)
        assert found == pytest.approx(1e-4 * 875000 * (1 + 0.15 + 45e-4 + 15e-6) / 1.03)


@pytest.mark.parametrize(
    ("solid", "lattice", "message"),
    [
        ("cube", "hexagon", "there is no lattice 'hexagon'; did you mean 'hexagonal'"),
        ("cube", 3, "there is no lattice 3; take one of stack, hexagonal"),
        ("prism_stack", "sc", "take prism, and ask for the lattice stack"),
    ],
)
def test_bad_input_writes_nothing(solid, lattice, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        compose_model("bad", solid, lattice=lattice, directory=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("solid", "lattice", "least"),
    [
        ("cube", "stack", 1),
        ("cube", "square", np.sqrt(2)),
        ("cube", "honeycomb", np.sqrt(6)),
        ("cube", "sc", 1),
        ("cube", "bcc", 2),
        ("cube", "fcc", 2),
        ("octahedron", "sc", np.sqrt(2)),
        ("octahedron", "bcc", np.sqrt(2)),
        ("rhombic_dodecahedron", "fcc", 4 / np.sqrt(3)),  # they fill space
    ],
)
def test_the_spacing_at_which_particles_touch(solid, lattice, least):
    (part,) = get_shape(solid).parts({"edge": 70})
    assert least_spacing(part, LATTICES[lattice]) == pytest.approx(70 * least)


def test_particles_that_overlap_get_a_warning_and_an_intensity():
    shape = shape_of(assembly_info("sphere", "a15", shell=True))
    values = {"outer_radius": 40, "thickness": 10}
    assert shape.warnings(values | {"spacing": 200}) == []
    (sentence,) = shape.warnings(values | {"spacing": 199})
    assert "particles overlap" in sentence and "need 200 A" in sentence
    assert intensity(model("prism_stack", "c"), [0.1], length=40, spacing=30)[0] > 0


def test_show_draws_a_piece_and_warns(tmp_path, capsys):
    picture = tmp_path / "stack.png"
    assert main(["show", "prism_stack", "--set", "spacing=39", "--plot", str(picture)]) == 0
    assert picture.exists() and "particles overlap" in capsys.readouterr().err
    (piece,) = piece_of(ASSEMBLIES["cubic_crystal_fcc"], {"width": 100, "spacing": 250})
    assert_allclose(np.ptp(piece.vertices, axis=0), 350)
    assert len(piece.faces) == 14 * 26
    assert main(["show", "cubic_crystal_fcc", "--plot", str(picture)]) == 0


def test_show_does_not_lose_a_narrow_peak():
    figure, loaded = Figure(), model("prism_stack", "c")
    values = {"spacing": 100.0, "n_stack": 1e5, "disorder": 0.0, "background": 0.0}
    values |= {"radius_average": 3000.0, "size_spread": 0.0}
    draw_assembly(figure, ASSEMBLIES["prism_stack"], loaded, values, 0.01)
    q, drawn = figure.axes[1].lines[0].get_data()
    fine = 2 * np.pi / 100 * np.linspace(0.9999, 1.0003, 200)
    assert drawn[q > 0.05].max() > 0.9 * intensity(loaded, fine, **values).max()
