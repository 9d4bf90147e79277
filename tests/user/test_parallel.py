"""DREAM on two workers, and OpenCL after a fork: an error, never a hang."""

import importlib.util
import re
import shutil
import sys
from pathlib import Path

import pytest

from .running import EXAMPLES, device_setting, run

BUMPS = [sys.executable, "-m", "bumps", "model.py", "--batch", "--session=dream.h5", "--seed=1"]
DREAM = [*BUMPS, "--fit=dream", "--burn=60", "--samples=400"]
EXAMPLE = (EXAMPLES / "dream_fit.py").read_text(encoding="utf-8")

#: Added to the example: each process that evaluates it leaves a file named after its back end.
WITNESS = """
import multiprocessing, os, pathlib

class Witness(Experiment):
    def nllf(self):
        rank = os.environ.get("OMPI_COMM_WORLD_RANK") or os.environ.get("PMI_RANK")
        worker = f"rank{rank}" if rank else multiprocessing.current_process().name
        pathlib.Path(f"{worker}.{backend_of(self.model.sasmodel)}.ran").touch()
        return super().nllf()

problem = FitProblem(Witness(data, model, name="simulated cubes"))
"""

FORK = """
import multiprocessing
import numpy as np
from sasmodels.direct_model import call_kernel
from sasmodels_polyhedron import BackendError, load_model, make_polyhedron

def volume(model):
    kernel = model.make_kernel([np.array([1e-9])])
    return 1e4 * call_kernel(kernel, dict(edge=2, sld=1, sld_solvent=0, background=0))[0]

solid, model = make_polyhedron("cube", edge=2), load_model("cube", "opencl")
jobs = {
    "inherited model": lambda: volume(model),
    "new model": lambda: volume(load_model("cube", "opencl")),
    "bulk": lambda: solid.form_factor([0, 0, 0], "opencl").real,
    "c": lambda: volume(load_model("cube", "c")),
    "default": lambda: volume(load_model("cube")),
}

def attempt(name):
    try:
        return f"{name}: {jobs[name]():.6f}"
    except BackendError as error:
        return f"{name}: {error}"

print("parent before,", attempt("inherited model"))
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(attempt, jobs), sep="\\n")
print("parent after,", attempt("inherited model"))
assert multiprocessing.get_start_method() != "spawn", "a script's start method is its own"
"""


def witnesses():
    return {tuple(path.stem.split(".")) for path in Path().glob("*.ran")}


def assert_recovered(output):
    best = dict(re.findall(r"(edge\w*) [.|]+ +(\S+) in", output.partition("[final]")[2]))
    assert float(best["edge"]) == pytest.approx(200, abs=0.5), output
    assert float(best["edge_pd"]) == pytest.approx(0.06, abs=0.003), output


@pytest.mark.parametrize(
    "compiled", ["c", pytest.param("opencl", marks=pytest.mark.slow)], indirect=True
)
def test_dream_in_the_process_pool_needs_no_start_method(compiled):
    Path("model.py").write_text(EXAMPLE + WITNESS)
    assert_recovered(run([*DREAM, "--parallel=2"], ".", SAS_OPENCL=device_setting(compiled)))
    assert [used for worker, used in witnesses() if "PoolWorker" in worker] == [compiled] * 2


@pytest.mark.slow
def test_dream_under_mpi(compiled):
    if not (shutil.which("mpiexec") and importlib.util.find_spec("mpi4py")):
        pytest.skip("needs mpiexec and mpi4py")
    Path("model.py").write_text(EXAMPLE + WITNESS)
    output = run(
        ["mpiexec", "-n", "2", *DREAM, "--mpi"],
        ".",
        SAS_OPENCL=device_setting(compiled),
        # Open MPI's settings for containers, which run as root and may have one core.
        OMPI_ALLOW_RUN_AS_ROOT=1,
        OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1,
        OMPI_MCA_rmaps_base_oversubscribe=1,
    )
    assert_recovered(output)
    assert witnesses() == {("rank0", compiled), ("rank1", compiled)}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks workers")
@pytest.mark.usefixtures("opencl")
class TestFork:
    def test_opencl_raises_in_a_child_and_c_goes_on(self):
        output = run([sys.executable, "-c", FORK], ".", 120, SAS_OPENCL=device_setting("opencl"))
        for job in ("inherited model", "new model", "bulk"):
            assert re.search(rf"^{job}: OpenCL was started before .*'spawn'", output, re.M), output
        for job in (
            "c",
            "default",
            "parent before, inherited model",
            "parent after, inherited model",
        ):
            assert re.search(rf"^{job}: 8.000000$", output, re.M), output
        assert "using the c back end" in output

    def test_bumps_fails_with_advice_if_the_model_file_insists_on_forking(self):
        insist = "import multiprocessing; multiprocessing.set_start_method('fork', force=True)"
        Path("model.py").write_text(f"{EXAMPLE}\n{insist}\n")
        setting = device_setting("opencl")
        output = run([*DREAM, "--parallel=2"], ".", 120, status=1, SAS_OPENCL=setting)
        assert "set_start_method('spawn')" in output.strip().splitlines()[-1]
        assert "[final]" not in output
