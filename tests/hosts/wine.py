"""What `.ci/windows` sets up, in build/windows or in the folder that WINDOWS_HOSTS names."""

import importlib.util
import json
import os
import shutil
import subprocess
from pathlib import Path

from ..user.running import ROOT, run

HOSTS = Path(os.environ.get("WINDOWS_HOSTS") or ROOT / "build" / "windows").resolve()
WINE = {"WINEPREFIX": str(HOSTS / "wine"), "WINEDEBUG": "-all"}
#: The Python for Windows of each SasView, with its sasmodels and its tinycc.
WINDOWS_PYTHONS = {v: HOSTS / f"windows-{v}" / "python.exe" for v in ("5.0.6", "6.2")}


def missing_for_libraries():
    """Why optimised libraries cannot be built and run here, if they cannot."""
    if not (shutil.which("wine") and all(path.exists() for path in WINDOWS_PYTHONS.values())):
        return "needs Wine and the Pythons for Windows: run .ci/windows"
    return "" if importlib.util.find_spec("ziglang") else "needs the extra `optimize`"


def start_wine():
    """Wine's server would stop 3 s after each program, and one that starts just then fails.

    Its background processes start here too, where they can hold no pipe open.
    """
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    if shutil.which("wineserver"):
        subprocess.call(["wineserver", "-p120"], env=os.environ | WINE, **quiet)
    subprocess.call(["wine", "cmd", "/c", "exit"], env=os.environ | WINE, **quiet)


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def in_windows(version, folder, steps, python_flags=()):
    """The result of each step of in_windows.py, in one process; and all that it printed."""
    start_wine()
    (folder / "steps.json").write_text(json.dumps(steps, default=windows_path))
    script = Path(__file__).with_name("in_windows.py")
    command = ["wine", WINDOWS_PYTHONS[version], "-I", *python_flags, script]
    settings = {"SAS_OPENCL": "none", "SAS_DLL_PATH": windows_path(folder / "compiled")}
    output = run(command, folder, 900, LC_ALL="C.UTF-8", **WINE, **settings)
    return json.loads((folder / "results.json").read_text()), output
