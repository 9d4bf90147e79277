"""What users made with the earlier releases goes on working: programs, plugin files and records.

Each plugins_RELEASE.zip holds catalogue files as that release's `install` wrote them, and its
export of WEDGE; that of 4f71377 also a composed model. outputs.zip holds their JSON records. The
slow tests take the releases themselves from git.
"""

import io
import json
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sasmodels_polyhedron import (
    Polygon,
    export_model,
    fit,
    fit_series,
    load_model,
    load_model_info,
    rank,
)
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.version import VERSION

from .. import oracle
from ..fitting.simulated import Q, coated_cubes, noisy, spheres
from ..support import intensity
from ..user.running import ROOT, run
from ..user.test_parallel import DREAM, assert_recovered
from . import names

#: With the number of models that each installed, and of its tests of its examples.
RELEASES = {"7ba7780": (22, 14), "4f71377": (24, 15)}
HERE = Path(__file__).parent
WEDGE = Polygon([[0, 0], [90, 0], [90, 30], [0, 70]]).extrude(50)
CONTRAST = {"sld_solvent": 0.0, "scale": 1e4}
SPHERES = noisy(spheres(Q, 100, 0.1))


def test_no_released_name_is_gone_and_no_new_one_is_unlisted():
    now, listed = names.present(), names.released()
    assert names.lacking(listed, now) == []
    assert names.lacking(now, listed) == [], "run python -m tests.compatibility.names"


def test_the_version_is_new_and_the_same_everywhere(tmp_path):
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text() and VERSION != "0.1.0"
    (path,) = export_model(WEDGE, "wedge", tmp_path, backend="c", progress=False)
    assert f"\nversion = '{VERSION}'" in path.read_text()
    assert f"sasmodels-polyhedron {VERSION}." in load_model_info("cube").description
    records = [*fit_series([SPHERES, "absent.dat"], "sphere").record()]
    records += rank(SPHERES, models=["sphere"]).record()
    assert [record["version"] for record in records] == [VERSION] * 3


def kinds(record, path=()):
    """Each key's path and the type of its value. What a model's parameters name is left out."""
    for key, value in record.items():
        yield (*path, key), float if type(value) is int else type(value)
        if isinstance(value, dict) and key not in ("parameters", "dispersity"):
            yield from kinds(value, (*path, key))


@pytest.mark.parametrize("commit", RELEASES)
def test_a_program_that_reads_stored_records_can_read_new_ones(commit):
    new = {
        "fit": fit(SPHERES, "sphere").record(),
        "rank": rank(SPHERES, models=["cube"]).record()[0],
    }
    with zipfile.ZipFile(HERE / "outputs.zip") as archive:
        for name, record in new.items():
            old = json.loads(archive.read(f"{commit}/{name}.json"))
            old = old[0] if isinstance(old, list) else old
            assert old["format_version"] == record["format_version"]
            now = dict(kinds(record))
            for path, kind in kinds(old):
                assert path in now and (kind is now[path] or type(None) in (kind, now[path])), path


def test_a_stored_composed_model_loads_and_can_be_fitted(tmp_path):
    with zipfile.ZipFile(HERE / "plugins_4f71377.zip") as archive:
        path = archive.extract("coated.py", tmp_path)
    q = np.geomspace(0.005, 0.15, 60)
    slds = {"sld_outer": 2, "sld_shell": 1, "sld_solvent": 0}
    found = fit(noisy(coated_cubes(q, 150, 0.05, 20, 2, 1, 0), q, 0.01), path, values=slds)
    assert found.parameters["thickness"].value == pytest.approx(20, rel=0.05)


@pytest.fixture(params=RELEASES)
def stored(tmp_path, request):
    with zipfile.ZipFile(HERE / f"plugins_{request.param}.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.py")}


def test_a_stored_catalogue_file_loads(stored):
    loaded = load_model(stored / "polyhedron_prism.py", "c")
    given = {"n_sides": 4, "radius_average": 40 * np.sqrt(4 / np.pi), "length": 50, "sld": 1}
    expected = oracle.box_average([80, 80, 50], 0.1)[1] / (80 * 80 * 50)
    assert_allclose(intensity(loaded, [0.1], **given, **CONTRAST), expected, rtol=1e-8)


def test_a_stored_export_loads(stored):
    q = np.geomspace(0.005, 0.1, 5)
    expected = WEDGE.orientation_average(q)[1] / WEDGE.volume
    loaded = load_model(stored / "wedge.py", "c")
    assert_allclose(intensity(loaded, q, sld=1, **CONTRAST), expected, rtol=1e-6)


@pytest.mark.slow
def test_a_stored_export_can_be_fitted(stored, monkeypatch):
    q = np.geomspace(0.005, 0.1, 40)
    expected = WEDGE.orientation_average(q)[1] / WEDGE.volume
    monkeypatch.chdir(stored)
    np.savetxt("curve.dat", np.column_stack([q, expected, 0.01 * expected]))
    assert main(["fit", "curve.dat", "--model", "wedge.py", "--json", "fit.json"]) == 0
    found = json.loads(Path("fit.json").read_text())["parameters"]["size"]["value"]
    assert found == pytest.approx(np.sqrt(90**2 + 70**2 + 50**2), rel=2e-3)


def assert_upgrade_and_removal(folder, scratch):
    """Both commands know the old catalogue files as ours, and leave an export alone."""
    old = contents(folder)
    exported = {name: text for name, text in old.items() if not name.startswith("polyhedron_")}
    shutil.copytree(folder, scratch / "removed")
    assert main(["uninstall", "--dir", str(scratch / "removed")]) == 0
    assert contents(scratch / "removed") == exported

    for place in (folder, scratch / "fresh"):
        assert main(["install", "--dir", str(place)]) == 0
    assert contents(folder) == contents(scratch / "fresh") | exported
    assert all(text != contents(folder)[name] for name, text in old.items() - exported.items())


def assert_same_parameters(path):
    """A SasView project stores a model by its name, with values under the parameters' names."""
    old, new = load_model_info(path), load_model_info(path.stem)
    assert (old.name, old.radius_effective_modes) == (new.name, new.radius_effective_modes)
    present = {p.name: p for p in new.parameters.call_parameters}
    for p in old.parameters.call_parameters:
        now = present[p.name]
        assert (now.units, now.default, now.polydisperse) == (p.units, p.default, p.polydisperse)
        assert now.limits[0] <= p.limits[0] and p.limits[1] <= now.limits[1]


def test_stored_files_are_upgraded_and_removed(stored, tmp_path_factory):
    for path in stored.glob("polyhedron_*.py"):
        assert_same_parameters(path)
    assert_upgrade_and_removal(stored, tmp_path_factory.mktemp("scratch"))


@pytest.fixture(scope="module", params=RELEASES)
def release(tmp_path_factory, request):
    """A folder with the files of a release, named after its commit."""
    commit = request.param
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    packed = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if packed.returncode:
        pytest.skip(f"needs the commit {commit}, which a shallow clone or an sdist lacks")
    folder = tmp_path_factory.mktemp("release") / commit
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


@pytest.mark.slow
def test_the_list_of_names_holds_all_that_the_release_had(release):
    script = (
        f"import json, runpy; print(json.dumps(runpy.run_path({names.__file__!r})['present']()))"
    )
    had = json.loads(run([sys.executable, "-c", script], release, PYTHONPATH=release))
    assert len(had) > 40 and names.lacking(had, names.released()) == []


@pytest.mark.slow
def test_every_file_of_the_release_is_upgraded_and_removed(release, tmp_path):
    command = "from sasmodels_polyhedron.commands import main; main()"
    folder = tmp_path / "plugins"
    run([sys.executable, "-c", command, "install", "--dir", folder], release, PYTHONPATH=release)
    assert len(contents(folder)) == RELEASES[release.name][0]
    for path in folder.glob("*.py"):
        assert_same_parameters(path)
    assert_upgrade_and_removal(folder, tmp_path)


@pytest.mark.slow
def test_the_examples_of_the_release_pass_its_own_tests_of_them(release, tmp_path):
    """Its examples and tests are copied without its package, so they import the present one."""
    for name in ("examples", "tests"):
        shutil.copytree(release / name, tmp_path / name)
    # The original imports from a submodule, and submodules are not promised.
    examples = str(tmp_path / "examples")
    running = f"from pathlib import Path\nEXAMPLES = Path({examples!r})\n"
    (tmp_path / "tests/user/running.py").write_text(running)
    tests = [
        path
        for name in ("examples", "notebook")
        for path in tmp_path.glob(f"tests/user/test_{name}.py")
    ]
    output = run([sys.executable, "-m", "pytest", *tests], tmp_path, 900)
    assert f" {RELEASES[release.name][1]} passed" in output


@pytest.mark.slow
def test_the_two_examples_of_the_release_that_those_leave_out(release, tmp_path):
    examples = release / "examples"
    printed = run([sys.executable, examples / "simulate_curve.py"], tmp_path)
    expected = np.loadtxt(examples / "simulated_octahedra.dat")
    assert_allclose(np.loadtxt(printed.splitlines()), expected, rtol=2e-5)  # six digits
    shutil.copy(examples / "dream_fit.py", tmp_path / "model.py")
    assert_recovered(run([*DREAM, "--parallel=1"], tmp_path))
