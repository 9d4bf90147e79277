"""OpenCL drivers other than PoCL, as settings for a process; and the limits of a GPU."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from ..compilers import require

#: sasmodels defines this on a GPU, where our kernels then take one direction at a time.
GPU_PATH = "#define USE_SINCOS"
RUSTICL = Path("/etc/OpenCL/vendors/rusticl.icd")
#: Where .ci/matrix has installed PyPI's intel-opencl-rt.
INTEL = Path(os.environ.get("INTEL_OPENCL", Path(__file__).parents[2] / "build" / "intel"))


def oclgrind(folder):
    """The command to put ahead of a process's own, and the settings."""
    require("oclgrind")
    # pyopencl's wheel has its own loader, so oclgrind has to be offered to that as a driver.
    prefix = Path(shutil.which("oclgrind")).parents[1]
    (driver,) = prefix.glob("lib*/oclgrind/liboclgrind-rt-icd.so")
    return ["oclgrind", "--data-races", "--uninitialized"], _only(driver, "oclgrind", folder)


def intel(folder):
    driver = INTEL / "lib" / "libintelocl.so"
    if not driver.exists():
        pytest.skip("needs Intel's CPU device, which .ci/matrix installs")
    return _only(driver, "intel", folder) | {"LD_LIBRARY_PATH": str(driver.parent)}


def rusticl(folder):
    """Mesa's OpenCL on its CPU driver. Without a cache, that compiles again at every launch."""
    if not RUSTICL.exists():
        pytest.skip("needs Mesa's rusticl (mesa-opencl-icd)")
    settings = {"RUSTICL_ENABLE": "llvmpipe", "MESA_SHADER_CACHE_DIR": str(folder)}
    return _only(RUSTICL.read_text().strip(), "rusticl", folder) | settings


def _only(driver, platform, folder):
    """With the platform named, a driver that does not load is an error and not PoCL's turn."""
    (folder / f"{platform}.icd").write_text(f"{driver}\n")
    return {"OCL_ICD_VENDORS": str(folder), "SAS_OPENCL": platform}


def assert_fits_constant_memory(source):
    """OpenCL promises 64 KB and 8 arguments there, and a driver may count each array as one."""
    require("cc")
    for flags in (["-DFLOAT_SIZE=8"], ["-DFLOAT_SIZE=8", "-DUSE_SINCOS"], ["-DFLOAT_SIZE=4"]):
        command = ["cc", "-E", "-P", "-undef", "-D__OPENCL_VERSION__=120", *flags, "-"]
        seen = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
        tables = re.findall(r"\bconstant\s+(\w+)\s+\w+\s*\[[^=;]*=\s*\{([^;]*);", seen.stdout)
        assert len(tables) == len(re.findall(r"constant\b", seen.stdout)), "one is not understood"
        assert 1 <= len(tables) <= 8
        sizes = [(4 if kind == "int" else 8) * (body.count(",") + 1) for kind, body in tables]
        assert sum(sizes) < 65536
