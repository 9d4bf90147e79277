"""Earlier releases, taken from git history, as fixed peers to measure against."""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from sasmodels_polyhedron import load_model_info

FIRST, SECOND = "7ba7780", "4f71377"


@cache
def _checkout(release):
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", release], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    return folder


def run(script, release=FIRST):
    """What a Python script prints when it imports the release."""
    folder = _checkout(release).name
    environment = os.environ | {"PYTHONPATH": folder}
    return subprocess.check_output(
        [sys.executable, "-c", script], cwd=folder, env=environment, text=True
    )


@cache
def _plugins(release):
    script = "from sasmodels_polyhedron.commands import main; main(['install', '--dir', 'plugins'])"
    run(script, release)
    return Path(_checkout(release).name, "plugins")


def model_info(name, release=FIRST):
    """The release's plugin of a catalogue model, or None if it had none."""
    path = _plugins(release) / f"polyhedron_{name}.py"
    return load_model_info(path) if path.exists() else None
