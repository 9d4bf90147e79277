"""This tree beside an earlier release, taken from git history, to catch a loss of speed.

    python -m benchmarks.release [COMMIT]

Each side runs the same script in a process of its own, and prints its CPU time.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.shared import SHARED

from .timing import heading, row, seconds

ROOT = Path(__file__).parents[1]
LATEST = "4f71377"

CURVE = """
from benchmarks.timing import LONG, LONG_Q, curve_time
from sasmodels_polyhedron import load_model
print(curve_time(load_model("truncated_octahedron", {!r}), LONG_Q, LONG, "truncation"))
"""
RANK = """
import time
from sasmodels_polyhedron import load_model, rank
from sasmodels_polyhedron.ranking import ranked_models
for name in ranked_models():
    load_model(name)
start = time.process_time()
rank({!r}, **{!r})
print(time.process_time() - start)
"""
MEASURED = {
    "gold_octahedra.dat": {"qmin": 0.003, "qmax": 0.07},
    "gold_cubes.dat": {"q_unit": "1/nm"},
    "gold_bipyramids.dat": {},
    "pentagonal_rods.dat": {"qmin": 0.002, "qmax": 0.06},
    "ferrite_cubes.dat": {},
}


def workloads():
    for backend in ("c", "opencl"):
        yield f"Long curve, {backend}", CURVE.format(backend)
    curves = {ROOT / "examples" / "simulated_octahedra.dat": {}}
    curves |= {SHARED / "measured" / name: options for name, options in MEASURED.items()}
    for path, options in curves.items():
        if path.exists():
            yield f"`rank {path.name}`", RANK.format(str(path), options)


def cpu_seconds(script, folder):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=folder, env=environment)
    return float(printed.split()[-1])


def main(commit=LATEST):
    heading("Workload", "This tree", commit, "Times faster")
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        for name, script in workloads():
            new, old = (cpu_seconds(script, folder) for folder in (ROOT, earlier))
            row(name, seconds(new), seconds(old), f"{old / new:.3g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
