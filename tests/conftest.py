import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

# Before sasmodels is imported: keep the user's cache clean, and the user's settings out.
os.environ["SAS_DLL_PATH"] = str(Path(__file__).parents[1] / "build" / "compiled_models")
for name in ("SAS_OPENCL", "PYOPENCL_CTX", "SAS_MODELPATH"):
    os.environ.pop(name, None)
# Else PoCL compiles each kernel again for each number of q points.
os.environ["POCL_WORK_GROUP_SPECIALIZATION"] = "0"
os.environ["OPENBLAS_NUM_THREADS"] = "1"

#: The test extra brings a device here, so a missing one is a failure and not a reason to skip.
OPENCL_EXPECTED = sys.platform == "linux" and platform.machine() == "x86_64"
if OPENCL_EXPECTED and "OCL_ICD_VENDORS" not in os.environ:
    # That device is the one tested, whatever drivers the system has, since this folder lists none.
    # OCL_ICD_VENDORS=/etc/OpenCL/vendors brings them back.
    os.environ["OCL_ICD_VENDORS"] = str(Path(__file__).parent)
    probe = "from sasmodels_polyhedron.bulk.devices import choose_device; choose_device()"
    if (
        "cannot compile"
        in subprocess.run([sys.executable, "-c", probe], text=True, capture_output=True).stderr
    ):
        os.environ["POCL_DEVICES"] = "none"  # or plain sasmodels would try it, and fail
POCL_IS_TOO_OLD = os.environ.get("POCL_DEVICES") == "none"
OPENCL_EXPECTED &= not POCL_IS_TOO_OLD


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    from .selection import is_slow_on_opencl  # which imports sasmodels

    for item in filter(is_slow_on_opencl, items):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def opencl():
    """A device with double precision."""
    from sasmodels_polyhedron import BackendError
    from sasmodels_polyhedron.bulk.devices import choose_device

    try:
        return choose_device()
    except BackendError as error:
        if OPENCL_EXPECTED:
            raise
        too_old = "PyPI's PoCL cannot compile for this processor; .ci/run uses Debian's instead"
        pytest.skip(too_old if POCL_IS_TOO_OLD else str(error))


def _backend(request):
    if request.param == "opencl":
        request.getfixturevalue("opencl")
    return request.param


@pytest.fixture(params=["numpy", "c", "opencl"])
def backend(request):
    return _backend(request)


@pytest.fixture(params=["c", "opencl"])
def compiled(request):
    return _backend(request)
