"""The wheel, the sdist and a git URL each install into a clean environment, and fit a curve.

Each Python is `python3.X` on PATH, or the program that a variable such as PYTHON_3_13 names.
The git URL gives the last commit; the wheel and the sdist are built from the working tree.
"""

import json
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from sasmodels_polyhedron import list_models

from . import running
from .running import EXAMPLES, ROOT

pytestmark = pytest.mark.slow
#: Each environment here must find its own copy of the package.
run = partial(running.run, PYTHONPATH="")


def interpreter(version):
    variable = "PYTHON_" + version.replace(".", "_")
    for program in (os.environ.get(variable), sys.executable, shutil.which(f"python{version}")):
        if program:
            answer = subprocess.run([program, "--version"], capture_output=True, text=True)
            if answer.stdout.startswith(f"Python {version}."):
                return program
    pytest.skip(f"there is no python{version} on PATH, and {variable} names none")


def environment(python, folder):
    """The folder of programs of a new environment."""
    run([python, "-m", "venv", folder], ".")
    return folder / ("Scripts" if os.name == "nt" else "bin")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with the sdist, and the wheel built from it."""
    folder = tmp_path_factory.mktemp("built")
    python = environment(sys.executable, folder / "env") / "python"
    run([python, "-m", "pip", "install", "build"], folder)
    run([python, "-m", "build", "--outdir", folder, ROOT], folder)
    return folder


@pytest.mark.xdist_group("packaging")  # one worker builds the packages once
@pytest.mark.parametrize(
    ("source", "version"), [("whl", "3.13"), ("tar.gz", "3.11"), ("git", "3.12")]
)
def test_install_and_fit(source, version, built, tmp_path):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    (package,) = [f"git+{ROOT.as_uri()}"] if source == "git" else built.glob(f"*.{source}")
    programs = environment(interpreter(version), tmp_path / "env")
    run([programs / "python", "-m", "pip", "install", "--no-compile", package], ".", 900)
    where = "import sasmodels_polyhedron as package; print(package.__file__)"
    assert str(tmp_path / "env") in run([programs / "python", "-c", where], ".")

    shutil.copy(EXAMPLES / "simulated_octahedra.dat", "curve.dat")
    for line in (
        "fit curve.dat --model truncated_octahedron --backend c --json fit.json",
        "install --dir plugins",
    ):
        run(
            [programs / "sasmodels-polyhedron", *line.split()],
            ".",
            SAS_DLL_PATH=tmp_path / "compiled",
        )
    record = json.loads(Path("fit.json").read_text())
    assert record["backend"] == "c" and record["chisq"] < 1.3
    for name, truth in {"radius_a": 300, "radius_a_pd": 0.06, "truncation": 0.25}.items():
        found = record["parameters"][name]
        assert abs(found["value"] - truth) < 4 * found["stderr"] < 0.2 * truth
    assert Path("curve_fit.png").is_file()
    assert {path.stem for path in Path("plugins").iterdir()} == set(list_models())
    shutil.rmtree(tmp_path / "env")
