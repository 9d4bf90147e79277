"""SAS_OPENCL selects one device, for models and for batches alike."""

import sys
from types import SimpleNamespace

import pytest

from sasmodels_polyhedron.bulk.devices import named_device

from .running import run

#: Prints the numbers of the devices that a model, its pickle and a batch get.
SCRIPT = """
import os, pickle, warnings
import numpy as np
from sasmodels_polyhedron import load_model
from sasmodels_polyhedron.bulk.devices import all_devices, choose_device

devices = list(all_devices().values())
from sasmodels import kernelcl
warnings.simplefilter("error", UserWarning)

def device_of(model):
    model.make_kernel([np.ones(1)])
    return devices.index(kernelcl.environment().queue[model.dtype].device)

for setting in (devices[1].name, devices[0].name.upper(), "0:1", "portable"):
    os.environ["SAS_OPENCL"] = setting
    model = load_model("sphere")
    own = device_of(model)
    kernelcl.ENV = None  # as in a new process
    print(own, device_of(pickle.loads(pickle.dumps(model))), devices.index(choose_device()))
    assert os.environ["SAS_OPENCL"] == setting and "PYOPENCL_CTX" not in os.environ
"""


def test_models_and_batches_get_the_same_of_two_devices(opencl):
    if "Portable" not in opencl.platform.name or not opencl.name.startswith("pthread"):
        pytest.skip("needs the PoCL from PyPI, which can show two devices")
    output = run([sys.executable, "-c", SCRIPT], ".", POCL_DEVICES="basic pthread")
    assert output.splitlines() == ["1 1 1", "0 0 0", "1 1 1", "0 0 0"]


def test_of_several_that_match_a_working_one_with_float64_comes_first_and_then_a_gpu(
    opencl, monkeypatch
):
    from pyopencl import device_type

    def device(name, kind, extensions):
        platform = SimpleNamespace(name="Maker")
        return SimpleNamespace(name=name, platform=platform, type=kind, extensions=extensions)

    devices = {
        "0:0": device("small card", device_type.GPU, ""),
        "0:1": device("small processor", device_type.CPU, "cl_khr_fp64"),
        "0:2": device("broken card", device_type.GPU, "cl_khr_fp64"),
        "0:3": device("large card", device_type.GPU, "cl_khr_fp64"),
    }
    fault = "sasmodels_polyhedron.bulk.devices.driver_fault"
    monkeypatch.setattr(fault, lambda device: "it is broken" * (device is devices["0:2"]))
    chosen = [named_device(devices, name) for name in ("small card", "small", "maker", "0")]
    assert chosen == ["0:0", "0:1", "0:3", "0:3"]


def test_a_driver_that_can_compile_nothing_is_named_and_passed_over(opencl):
    if "Portable" not in opencl.platform.name:
        pytest.skip("needs PoCL, which a wrong option keeps from compiling")
    script = """
import pytest
from sasmodels_polyhedron import BackendError, load_model
from sasmodels_polyhedron.bulk.fastest import fastest_backend

with pytest.raises(BackendError, match="cannot compile even an empty program"):
    load_model("cube", backend="opencl")
print(fastest_backend())
"""
    settings = {"POCL_EXTRA_BUILD_FLAGS": "-wrong", "PYOPENCL_NO_CACHE": "1"}
    assert run([sys.executable, "-c", script], ".", **settings).strip() == "c"
