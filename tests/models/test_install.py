"""The plugin files, and installing, upgrading and removing them."""

import ast
import os
import subprocess
import sys
import zipfile

import pytest
from sasmodels.model_test import check_model

from sasmodels_polyhedron import load_model, load_model_info
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.models import install
from sasmodels_polyhedron.shapes import MODELS

from ..hosts.plugins import IMPORTED
from ..selection import every_model
from ..support import intensity, model

WITHOUT_US = """
import runpy, sys
sys.modules["sasmodels_polyhedron"] = None
runpy.run_module("sasmodels.model_test", run_name="__main__")
"""


def model_test(paths, engine):
    """sasmodels' own test of plugin files, where this package cannot be imported."""
    command = [sys.executable, "-c", WITHOUT_US, "-v", "-e", engine, *paths]
    run = subprocess.run(command, capture_output=True, text=True, cwd=paths[0].parent)
    assert run.returncode == 0, run.stderr
    for back_end in {"all": ("dll", "opencl")}.get(engine, [engine]):
        assert all(f"test_{path.stem}_{back_end}" in run.stderr for path in paths)


@pytest.fixture
def folder(tmp_path):
    place = tmp_path / "plug+ins @ é"
    assert main(["install", "--dir", str(place)]) == 0
    return place


@pytest.mark.parametrize(
    ("names", "engine"),
    [
        (["bifrustum"], "dll"),
        (["dodecahedron"], "all"),
        pytest.param(MODELS, "all", marks=pytest.mark.slow),
    ],
    ids=["one on C", "one on C and OpenCL", "all on C and OpenCL"],
)
def test_installed_files_pass_sasmodels_own_test(names, engine, tmp_path, request):
    if engine == "all":
        request.getfixturevalue("opencl")
    main(["install", "--dir", str(tmp_path)])
    model_test([tmp_path / f"polyhedron_{name}.py" for name in names], engine)


@every_model
def test_sasmodels_passes_the_tests_of_each_model(name, monkeypatch):
    """As SasView's Plugin Manager runs them. This reuses the library that other tests compile."""
    model(name, "c")
    monkeypatch.setattr("sasmodels.model_test.use_opencl", lambda: False)
    passed, output = check_model(load_model_info(name))
    assert passed and "_dll" in output and "no user defined" not in output, output


def test_each_file_stands_alone(folder):
    assert sorted(path.name for path in folder.iterdir()) == sorted(
        f"polyhedron_{n}.py" for n in MODELS
    )
    for path in folder.iterdir():
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="ascii"))))
        imported = [a.name for n in nodes if isinstance(n, ast.Import) for a in n.names]
        imported += [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
        assert {module.split(".")[0] for module in imported} <= IMPORTED
    loaded = load_model(folder / "polyhedron_cube.py")
    assert len(loaded.info.tests) == 3
    assert intensity(loaded, [0.02]) == intensity(model("cube", "c"), [0.02])


#: Stamped in format 1, which every later release must still recognise as its own.
OLDER_RELEASE = """# Written by sasmodels-polyhedron. Format 1, digest 7ed09361b8ab527a.
name = 'polyhedron_cube'
"""


def test_install_upgrades_its_own_files_and_keeps_the_users(folder, capsys):
    cube, prism, frustum, octahedron = (
        folder / f"polyhedron_{n}.py" for n in ("cube", "prism", "frustum", "octahedron")
    )
    current = cube.read_text()
    cube.write_bytes(OLDER_RELEASE.replace("\n", "\r\n").encode())
    prism.write_text(edited := prism.read_text().replace("126.0", "20.0"))
    frustum.write_bytes(b"# my own \xff\n")
    (folder / "mine.py").write_text("# mine\n")
    unchanged = octahedron.stat().st_mtime_ns
    capsys.readouterr()

    assert main(["install", "--dir", str(folder)]) == 0
    output = capsys.readouterr().out
    assert f"{folder}: {len(MODELS) - 3} up to date, 1 upgraded, 2 kept" in output
    assert "kept polyhedron_prism.py" in output and "Plugin Models" in output
    assert (cube.read_text(), prism.read_text(), frustum.read_bytes()) == (
        current,
        edited,
        b"# my own \xff\n",
    )
    assert octahedron.stat().st_mtime_ns == unchanged

    assert main(["uninstall", "--dir", str(folder)]) == 0
    assert sorted(path.name for path in folder.iterdir()) == ["mine.py", frustum.name, prism.name]


def test_a_failed_upgrade_leaves_the_old_file_whole(folder, monkeypatch, capsys):
    (folder / "polyhedron_cube.py").write_text(OLDER_RELEASE)

    def full_disk(*paths):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full_disk)
    assert main(["install", "--dir", str(folder)]) == 1
    assert "polyhedron_cube.py: No space left" in capsys.readouterr().err
    assert (folder / "polyhedron_cube.py").read_text() == OLDER_RELEASE
    assert len(list(folder.iterdir())) == len(MODELS)


@pytest.mark.skipif(sys.platform != "linux", reason="the folders are those of Linux")
def test_the_default_folders_are_where_sasview_and_sasmodels_look(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    assert main(["install"]) == 0
    found = {
        str(path.parent.relative_to(tmp_path)) for path in tmp_path.rglob("polyhedron_cube.py")
    }
    assert found == {".local/share/SasView/plugin_models", ".sasmodels/custom_models"}
    script = "from sasmodels.core import *; print(load_model_info('custom.polyhedron_prism').id)"
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True).strip()
        == "polyhedron_prism"
    )
    assert main(["uninstall"]) == 0
    assert list(tmp_path.rglob("*.py")) == []


def test_the_zip_holds_the_same_files(tmp_path):
    assert main(["install", "--zip", str(tmp_path / "models.zip")]) == 0
    with zipfile.ZipFile(tmp_path / "models.zip") as archive:
        assert {n: archive.read(n).decode() for n in archive.namelist()} == install.plugin_files()
