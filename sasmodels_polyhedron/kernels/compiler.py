"""Compiling with the compiler that sasmodels uses, into its cache, safely among processes."""

import hashlib
import os
import tempfile
from pathlib import Path

from sasmodels import kerneldll

from ..backends import BackendError


def compile_to(library: Path, source: str) -> None:
    """Build `library` unless it is there. It appears whole, so others may do the same meanwhile."""
    if library.exists():
        return
    library.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=library.parent) as folder:
        code, draft = Path(folder, "kernel.c"), Path(folder, library.name)
        code.write_text(source, encoding="utf-8")
        try:
            kerneldll.compile_model(source=str(code), output=str(draft))
        except (OSError, RuntimeError) as error:
            raise BackendError(f"the C compiler is missing or failed: {error}") from None
        try:
            os.replace(draft, library)
        except OSError:  # Windows will not replace a library that another process has just loaded.
            if not library.exists():
                raise


def compiled_library(name: str, source: str) -> Path:
    tag = hashlib.sha256(source.encode()).hexdigest()[:12]
    library = Path(kerneldll.dll_path(f"{name}_{tag}", kerneldll.F64))
    compile_to(library, source)
    return library
