"""The first release, taken from git history, as a fixed peer to measure against."""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from sasmodels_polyhedron import load_model_info

RELEASE = "7ba7780"


@cache
def _checkout():
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    return folder


def run(script):
    """What a Python script prints when it imports the release."""
    folder = _checkout().name
    environment = os.environ | {"PYTHONPATH": folder}
    return subprocess.check_output(
        [sys.executable, "-c", script], cwd=folder, env=environment, text=True
    )


@cache
def _plugins():
    run("from sasmodels_polyhedron.commands import main; main(['install', '--dir', 'plugins'])")
    return Path(_checkout().name, "plugins")


def model_info(name):
    """The release's plugin of a catalogue model, or None if it had none."""
    path = _plugins() / f"polyhedron_{name}.py"
    return load_model_info(path) if path.exists() else None
