"""`--optimize`, with a mock compiler. tests/hosts/test_libraries.py has the real one."""

import os
import sys
import zipfile
from pathlib import Path

import pytest

from sasmodels_polyhedron import Polygon, compose_model, export_model, load_model_info
from sasmodels_polyhedron.backends import BackendError
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.models import install, libraries, library_build
from sasmodels_polyhedron.models.library_check import library_entry, library_seal
from sasmodels_polyhedron.shapes import CATALOGUE

OPTIMIZE = ["--optimize", "--target", "windows"]
SHAPES = ["cube", "prism", "octahedron"]


@pytest.fixture(autouse=True)
def built(monkeypatch):
    """The code of each library that was built, in a catalogue of three."""
    codes = []

    def build(code):
        codes.append(code)
        body = b"MZ" + library_entry(code).encode() + bytes(100)
        return body + library_seal(body)

    monkeypatch.setattr(libraries, "build_library", build)
    monkeypatch.setattr(libraries, "require_compiler", lambda: None)
    monkeypatch.setattr(install, "MODELS", {name: CATALOGUE[name] for name in SHAPES})
    return codes


@pytest.fixture
def command(tmp_path, capsys):
    def run(*arguments, status=0):
        place = [] if "--zip" in arguments else ["--dir", str(tmp_path)]
        assert main([*map(str, arguments), *place]) == status
        return "".join(capsys.readouterr())

    return run


def library(folder, shape):
    return folder / f"polyhedron_{shape}.optimized.dll"


def test_install_builds_only_what_is_missing_stale_or_damaged(command, built, tmp_path):
    assert "libraries for Windows: 3 written" in command("install", *OPTIMIZE)
    assert "libraries for Windows: 3 up to date" in command("install", *OPTIMIZE)
    assert len(built) == 3
    cube, prism, octahedron = (library(tmp_path, name) for name in SHAPES)
    sound = cube.read_bytes()
    cube.write_bytes(sound[:-1])
    prism.write_bytes(sound)
    output = command("install")
    assert "1 damaged, 1 out of date, 1 up to date" in output and "--optimize" in output
    assert "2 upgraded" in command("install", *OPTIMIZE)
    assert cube.read_bytes() == sound and len(built) == 5

    octahedron.write_bytes(b"damaged")
    assert "libraries for Windows: 3 removed" in command("uninstall")
    assert list(tmp_path.iterdir()) == []


def test_the_plugins_are_the_same_with_and_without_libraries(command, tmp_path):
    assert ("libraries" in command("install")) == (sys.platform == "win32")
    assert f"{tmp_path}: 3 up to date" in command("install", *OPTIMIZE)


def test_an_edited_plugin_gets_no_library_and_a_link_is_kept(command, tmp_path):
    (tmp_path / "polyhedron_cube.py").write_text("# mine\n")
    library(tmp_path, "prism").symlink_to("polyhedron_cube.py")
    assert "kept polyhedron_prism.optimized.dll" in command("install", *OPTIMIZE)
    assert not library(tmp_path, "cube").exists()
    command("uninstall")
    assert library(tmp_path, "prism").read_text() == "# mine\n"


def test_the_description_says_why_a_library_is_not_used(command, tmp_path, caplog):
    command("install", *OPTIMIZE)
    library(tmp_path, "cube").write_bytes(b"")
    prism = tmp_path / "polyhedron_prism.py"
    prism.write_text(prism.read_text().replace("AMPLITUDE_UNIT 1.0e-2", "AMPLITUDE_UNIT 2.0e-2"))
    faults = ["damaged", "out of date", "refused" if sys.platform == "win32" else "only for"]
    for name, fault in zip(SHAPES, faults, strict=True):
        info = load_model_info(tmp_path / f"polyhedron_{name}.py")
        assert info.description.startswith(f"The optimised library is not used: it is {fault}")
        assert f"{library(tmp_path, name)} is not used: it is {fault}" in caplog.text
        assert "LIBRARY_PATH" not in info.c_code


def test_a_locked_library_is_named_and_the_rest_is_done(command, tmp_path, monkeypatch):
    command("install", *OPTIMIZE)
    for name in SHAPES:
        library(tmp_path, name).write_bytes(b"old")
    locked = library(tmp_path, "cube")

    def refusing(function):
        def call(*paths):
            if paths[-1] == locked:
                raise PermissionError(13, "Access is denied")
            function(*paths)

        return call

    monkeypatch.setattr(os, "replace", refusing(os.replace))
    monkeypatch.setattr(Path, "unlink", refusing(Path.unlink))
    for arguments, done in ((["install", *OPTIMIZE], "2 upgraded"), (["uninstall"], "2 removed")):
        output = command(*arguments, status=1)
        assert done in output and f"{locked.name} is in use or protected; close SasView" in output
    assert list(tmp_path.iterdir()) == [locked]


@pytest.mark.parametrize("flags", [OPTIMIZE, ["--optimize"]])
def test_a_zip_holds_the_libraries_and_can_be_made_again(flags, command, tmp_path):
    archive = tmp_path / "models.zip"
    for _ in range(2):
        assert "optimised library for Windows" in command("install", "--zip", archive, *flags)
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path)
    assert "libraries for Windows: 3 up to date" in command("install")


@pytest.mark.parametrize("system", ["win32", "linux", "darwin"])
def test_without_a_target_only_windows_gets_libraries(system, monkeypatch, recwarn):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        wanted = libraries.wants_libraries(True, None)
    assert wanted == (system == "win32")
    assert any("--target windows" in str(each.message) for each in recwarn) != wanted


def test_bad_options_and_a_missing_compiler_write_nothing(command, tmp_path, monkeypatch):
    assert "a target needs --optimize" in command("install", "--target", "windows", status=1)
    with pytest.raises(ValueError, match="the target must be 'windows', not 'mac'"):
        compose_model("mine", "cube", directory=tmp_path, optimize=True, target="mac")
    monkeypatch.setattr(libraries, "require_compiler", library_build.require_compiler)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    for arguments in (["install"], ["compose", "--name", "mine", "--outer", "cube"]):
        assert "sasmodels-polyhedron[optimize]" in command(*arguments, *OPTIMIZE, status=1)
    assert list(tmp_path.iterdir()) == []


def test_compose_writes_a_library_and_says_when_it_goes_stale(command, tmp_path, monkeypatch):
    compose = ["compose", "--name", "mine", "--outer"]
    assert "with the optimised library mine.optimized.dll" in command(*compose, "cube", *OPTIMIZE)
    output = command(*compose, "octahedron")
    assert "mine.optimized.dll is out of date" in output and "with the optimised" not in output
    command("uninstall")
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    assert len(before) == 2

    def fail(code):
        raise BackendError("the compiler failed")

    monkeypatch.setattr(libraries, "build_library", fail)
    assert "the compiler failed" in command(*compose, "tetrahedron", *OPTIMIZE, status=1)
    assert {path: path.read_bytes() for path in before} == before


def test_export_writes_a_library(built, tmp_path):
    triangle = Polygon([[0, 0], [90, 0], [0, 70]])
    options = {"qmax": 0.1, "backend": "c", "optimize": True, "target": "windows"}
    (path,) = export_model(triangle, "mine", tmp_path, **options)
    assert built == [load_model_info(path).c_code]
    assert (tmp_path / "mine.optimized.dll").exists()
