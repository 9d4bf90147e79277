"""`compose` and `compose_model`: the file, its parameters, the warnings and the refusals."""

import ast
import json

import numpy as np
import pytest
from sasmodels.model_test import run_one

from sasmodels_polyhedron import (
    Polygon,
    Polyhedron,
    compose_model,
    load_model,
    load_model_info,
    make_polyhedron,
)
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.kernels import planes
from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.models.plugin import is_unedited
from sasmodels_polyhedron.shapes.composed import BODIES, shape_from

from ..composed import composed, composed_info, solid
from ..hosts.plugins import IMPORTED
from ..shared import shared_file
from ..support import intensity, is_valid

pytestmark = pytest.mark.xdist_group("composed")


def names(info):
    return " ".join(p.name for p in info.parameters.kernel_parameters)


def test_the_command_writes_one_plugin_that_stands_alone(tmp_path, capsys):
    command = "compose --name seeded --outer polyhedron_prism --core frustum --movable --shell"
    assert main([*command.split(), "--dir", str(tmp_path)]) == 0
    (path,) = tmp_path.iterdir()
    assert f"Wrote {path}" in capsys.readouterr().out
    text = path.read_text()
    nodes = list(ast.walk(ast.parse(text)))
    modules = {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    modules |= {a.name for n in nodes if isinstance(n, ast.Import) for a in n.names}
    assert {module.split(".")[0] for module in modules} == IMPORTED
    assert is_unedited(text)

    info = load_model_info(path)
    assert names(info) == (
        "sld_core sld_outer sld_shell sld_solvent outer_n_sides outer_radius_average outer_length "
        "size_factor core_n_sides core_edge core_top_ratio core_height offset_a offset_b offset_c "
        "core_theta core_phi core_psi thickness theta phi psi"
    )
    shape = shape_of(info)
    assert info.parameters.pd_1d == set(shape.defaults) - {"outer_n_sides", "core_n_sides"}
    assert info.parameters["size_factor"].default == 1
    assert all(is_valid(shape, info.random()) for _ in range(5))


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("cube", "sld_outer sld_solvent outer_edge size_factor"),
        ("sphere shell", "sld_outer sld_shell sld_solvent outer_radius size_factor thickness"),
        ("pebble sphere", "sld_core sld_outer sld_solvent outer_size size_factor core_radius"),
    ],
)
def test_only_the_parameters_that_were_asked_for(case, expected):
    assert names(composed_info(case)) == f"{expected} theta phi psi"


@pytest.mark.slow
def test_sasmodels_runs_the_plugins_own_tests(tmp_path):
    options = {"movable": True, "shell": True, "directory": tmp_path}
    (path,) = compose_model("seeded", solid("pebble"), "prism", **options)
    assert len(load_model_info(path).tests) == 3
    assert run_one(str(path)).strip().endswith("... ok")


def test_a_mesh_file_keeps_its_size_and_the_plugin_needs_it_no_more(tmp_path, monkeypatch):
    source = tmp_path / "seed.off"
    make_polyhedron("cube", edge=3).save(source)
    compose_model("seeded", "octahedron", source, unit="nm", directory=tmp_path)
    source.unlink()
    monkeypatch.setenv("SAS_MODELPATH", str(tmp_path))
    monkeypatch.setattr("sasmodels.core.CUSTOM_MODEL_PATH", str(tmp_path), raising=False)
    shape = shape_of(load_model_info("custom.seeded"))
    assert shape.defaults["core_size"] == pytest.approx(30 * np.sqrt(3))
    assert np.abs(shape.parts({})[1].vertices) == pytest.approx(np.full((8, 3), 15))
    assert shape.warnings({}) == []


@pytest.mark.parametrize("outer", ["tetrahedron", "prism", "sphere"])
def test_the_core_fits_at_the_defaults(outer):
    for core in BODIES:
        recipe = {"outer": outer, "core": core, "movable": False, "shell": False}
        assert shape_from("any", json.dumps(recipe)).warnings({}) == [], core


@pytest.mark.parametrize(
    ("case", "inside", "outside"),
    [
        ("cube sphere movable", {"core_radius": 50}, {"core_radius": 50.01}),
        ("cube sphere movable", {"core_radius": 9, "offset_b": -41}, {"offset_b": -41.1}),
        ("sphere cube", {"core_edge": 115.4}, {"core_edge": 115.5}),
        ("sphere sphere movable shell", {"core_radius": 60, "offset_c": 40}, {"offset_a": 2}),
        ("cube cube movable", {"core_edge": 80, "core_psi": 15}, {"core_psi": 20}),
        ("cube cube movable", {"core_edge": 80, "outer_edge_pd": 0.09}, {"outer_edge_pd": 0.11}),
        ("cube cube movable", {"core_edge": 80, "size_factor_pd": 0.3}, {"core_edge_pd": 0.2}),
    ],
)
def test_a_core_that_sticks_out_is_told(case, inside, outside):
    shape = shape_of(composed_info(case))
    assert shape.warnings(inside) == []
    (sentence,) = shape.warnings(inside | outside)
    assert "sticks out" in sentence


def hollow_cube():
    outer, inner = (make_polyhedron("cube", edge=edge) for edge in (100, 20))
    cavity = [[v + 8 for v in face[::-1]] for face in inner.faces]
    return Polyhedron(np.vstack([outer.vertices, inner.vertices]), [*outer.faces, *cavity])


def test_a_core_must_lie_in_the_material_of_a_mesh_that_is_not_convex(tmp_path):
    with pytest.warns(UserWarning, match="at the default sizes, the core sticks out"):
        (path,) = compose_model("a", hollow_cube(), "sphere", movable=True, directory=tmp_path)
    shape = shape_of(load_model_info(path))
    assert shape.warnings({"core_radius": 15, "offset_a": 30}) == []
    assert shape.warnings({"core_radius": 15, "offset_a": 22})  # through the cavity's wall
    assert shape.warnings({"core_radius": 5})  # afloat in the cavity
    assert shape.warnings({"core_radius": 40})  # around the cavity


@pytest.mark.parametrize(
    ("solids", "options", "message"),
    [
        (["cuboctaedron"], {}, "did you mean 'cuboctahedron'"),
        (["cube", "cylinder"], {}, "there is no solid 'cylinder'"),
        (["core_shell_cube"], {}, "take cube, and ask for a shell"),
        (["cube", 3], {}, "a solid is a name"),
        (["cube"], {"movable": True}, "only a core can be moved"),
        (["cube", "sphere"], {"unit": "nm"}, "the unit is that of a mesh"),
        ([solid("dented")], {"shell": True}, "a shell needs a convex outer solid"),
        ([hollow_cube()], {"shell": True}, "a shell needs a convex outer solid"),
        ([Polygon([(0, 0), (1, 0), (0, 1)])], {}, "is an outline"),
        (["part.step"], {}, "STEP"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(solids, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        compose_model("refused", *solids, directory=tmp_path / "new", **options)
    assert list(tmp_path.iterdir()) == []


def test_a_shell_on_too_many_planes_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(planes, "MOST_CORNERS", 100)
    with pytest.raises(ValueError, match=r"96 planes .* simplify the mesh"):
        compose_model("refused", solid("boulder"), shell=True, directory=tmp_path)


@pytest.mark.parametrize(
    ("name", "message"),
    [("../up", "not a valid identifier"), ("Sphere", "built-in"), ("nul", "reserved")],
)
def test_names_are_guarded_as_in_export(name, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        compose_model(name, "cube", directory=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_file_is_not_overwritten_unasked_and_text_stays_text(tmp_path):
    (tmp_path / "mine.py").write_text("# mine\n")
    with pytest.raises(FileExistsError, match="overwrite"):
        compose_model("mine", "cube", directory=tmp_path)
    assert (tmp_path / "mine.py").read_text() == "# mine\n"
    title = "\"\"\"\n''' raise SystemExit */ {0} \\ é"
    (path,) = compose_model("mine", "cube", directory=tmp_path, title=title, overwrite=True)
    info = load_model_info(path)
    assert info.title == title and "SystemExit" not in info.c_code


def test_a_damaged_recipe_is_named_and_the_model_still_loads(tmp_path):
    (path,) = compose_model("mine", "cube", directory=tmp_path)
    path.write_text(path.read_text().replace('"outer": "cube"', '"outer": "egg"'))
    with pytest.raises(ValueError, match="the recipe in the plugin mine is damaged"):
        load_model(path, "numpy")
    assert load_model_info(path).id == "mine"


@pytest.mark.parametrize(
    "given",
    [{"size_factor": 0}, {"outer_edge": 0}, {"core_radius": -1}, {"offset_a": np.nan}],
)
def test_invalid_parameters_are_named_and_guarded_in_the_kernel(given):
    case = "frustum sphere movable shell"
    with pytest.raises(ValueError, match=next(iter(given))):
        intensity(composed(case, "numpy"), [0.01], **given)
    assert intensity(composed(case), [0.01], **given, background=7).tolist() == [7]


def test_a_parts_own_condition_names_the_part():
    shape = shape_of(composed_info("rectangular_frustum rectangular_frustum"))
    with pytest.raises(ValueError, match="in the core solid, the top has vanished"):
        shape.check({"core_height": 500})


@pytest.mark.slow
def test_gold_rods_in_silver_cuboids(tmp_path, monkeypatch):
    """The seeds are measured alone, and then held while the whole particle is dispersed."""
    monkeypatch.chdir(tmp_path)

    def fit(name, options):
        data = str(shared_file(f"measured/{name}.dat"))
        assert main(["fit", data, "--qmax", "0.12", "--json", "fit.json", *options.split()]) == 0
        record = json.loads((tmp_path / "fit.json").read_text())
        return record, {key: entry["value"] for key, entry in record["parameters"].items()}

    _, seeds = fit("gold_in_silver_seeds", "--model prism --set n_sides=8")
    assert seeds["radius_average"] == pytest.approx(81, rel=0.02)
    compose_model("rod_in_cuboid", "prism", "prism", directory=".")
    held = "".join(
        f" --set core_{name}={seeds[name]} --fix core_{name}"
        for name in ("radius_average", "length")
    )
    held += " --error-floor 0.1"  # the owners' errors
    record, values = fit(
        "gold_in_silver",
        "--model rod_in_cuboid.py --set outer_n_sides=4 --set core_n_sides=8" + held,
    )
    assert record["chisq"] < 1
    assert values["outer_radius_average"] * np.sqrt(np.pi) == pytest.approx(377, rel=0.03)
    assert values["size_factor_pd"] == pytest.approx(0.065, abs=0.015)
    assert not any("sticks out" in warning for warning in record["warnings"])
