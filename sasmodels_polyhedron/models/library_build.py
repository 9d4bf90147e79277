"""Building a plugin's optimised library for Windows, on any system, with the compiler of Zig."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from functools import lru_cache
from pathlib import Path

from sasmodels.generate import load_template

from ..backends import BackendError
from ..kernels.ctext import defines, files
from .library_check import library_entry, library_seal

#: SasView for Windows is an x86-64 program, also where it runs on ARM.
_COMMON = ["-target", "x86_64-windows-gnu", "-std=c99", "-O2", "-fno-math-errno", "-g0", "-w"]
_INSTRUCTIONS = {"with_sse2": "-march=x86_64", "with_avx2": "-march=x86_64+avx2+fma"}


def require_compiler() -> None:
    if importlib.util.find_spec("ziglang") is None:
        raise BackendError(
            "optimised libraries need a compiler: pip install 'sasmodels-polyhedron[optimize]', "
            "or pip install ziglang"
        )


@lru_cache(maxsize=64)  # the catalogue goes into several folders
def build_library(code: str) -> bytes:
    """The content of the library's file, for a plugin whose `c_code` this is."""
    model = defines(FLOAT_SIZE=8) + load_template("kernel_header.c")[0]
    # The model is linked twice, so its tables must be private to each copy.
    model += "\n#undef constant\n#define constant static const\n"
    model += f"{code}\n{files('entry/library')}"
    choice = defines(LIBRARY_ENTRY=library_entry(code)) + files("entry/library_choice")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "model.c").write_text(model, encoding="utf-8")
        (folder / "choice.c").write_text(choice, encoding="utf-8")
        for table, flag in _INSTRUCTIONS.items():
            _compile(folder, flag, f"-DINSTRUCTIONS={table}", "-c", "model.c", "-o", f"{table}.o")
        objects = [f"{table}.o" for table in _INSTRUCTIONS]
        _compile(folder, "-shared", "-s", "choice.c", *objects, "-o", "model.dll")
        body = (folder / "model.dll").read_bytes()
    return body + library_seal(body)


def _compile(folder: Path, *arguments: str) -> None:
    run = subprocess.run(
        [sys.executable, "-m", "ziglang", "cc", *_COMMON, *arguments],
        cwd=folder,
        env=os.environ | {"ZIG_LOCAL_CACHE_DIR": "cache"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if run.returncode:
        reason = run.stderr.strip()[-2000:] or f"exit status {run.returncode}"
        raise BackendError(f"the compiler of ziglang could not build a library: {reason}")
