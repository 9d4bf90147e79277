"""Evaluating a plugin in another process: one that runs in a simulator, or sees another device."""

import json
import sys
from pathlib import Path

import numpy as np

from sasmodels_polyhedron.models.infos import info_from_text
from sasmodels_polyhedron.models.loading import build_model

from ..support import intensity
from ..user.running import run
from .plugins import plugin_info, plugin_text


def evaluate_elsewhere(
    name, calls, folder, launcher=(), *, build, prefix="", plain=True, timeout=900, **env
):
    """The intensities for each (q, parameters) of `calls`, the device's name, and all output.

    `build` and `plain` are for `build_model`, and `env` goes into the environment.
    """
    job = {
        "model": [plugin_info(name).id, plugin_text(name)],
        "prefix": prefix,
        "build": build,
        "plain": plain,
        "calls": [(np.array(q).tolist(), given) for q, given in calls],
    }
    (folder / "job.json").write_text(json.dumps(job))
    output = run([*launcher, sys.executable, "-m", __name__], folder, timeout, **env)
    values, device = json.loads((folder / "results.json").read_text())
    return list(map(np.array, values)), device, output


def _keep_all_buffers():
    """oclgrind can take a buffer for uninitialised if it has the address of one that was freed."""
    import pyopencl

    kept, create = [], pyopencl.Buffer

    def create_and_keep(*arguments, **options):
        kept.append(create(*arguments, **options))
        return kept[-1]

    pyopencl.Buffer = create_and_keep


def _main(job):
    info = info_from_text(*job["model"])
    if job["prefix"]:
        info.c_code = f"{job['prefix']}\n{info.c_code}"
    loaded, device = build_model(info, *job["build"], plain=job["plain"]), None
    if job["build"][0] == "opencl":
        from sasmodels.kernelcl import environment

        device = environment().context[loaded.dtype].devices[0].name
        if "Oclgrind" in device:
            _keep_all_buffers()
    values = [
        intensity(loaded, tuple(q) if np.ndim(q) == 2 else q, **given).tolist()
        for q, given in job["calls"]
    ]
    Path("results.json").write_text(json.dumps([values, device]))


if __name__ == "__main__":
    _main(json.loads(Path("job.json").read_text()))
