"""The optimised libraries beside plugin files: whether to build them, and writing them."""

import os
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from ..saving import Kind, Output
from .infos import info_from_text
from .library_build import build_library, require_compiler
from .library_check import LIBRARY_SUFFIX, MISSING, read_library

TARGETS = ("windows",)
#: Known by its name alone, since a damaged one must be replaced too. A link is the user's doing.
LIBRARY = Kind("an optimised library", lambda path: not path.is_symlink(), makes_folder=True)

_MOST_COMPILERS = 8  # at once; each takes some 200 MB


class LibraryInUse(OSError):
    """Windows neither replaces nor deletes a library that a program has loaded."""


def wants_libraries(optimize: bool, target: str | None, for_elsewhere: bool = False) -> bool:
    """Whether these options ask for libraries. If they do, the compiler is there.

    Without a `target`, they are for this machine, unless the files are made `for_elsewhere`.
    """
    if target is not None and target not in TARGETS:
        raise ValueError(f"the target must be {' or '.join(map(repr, TARGETS))}, not {target!r}")
    if not optimize:
        if target:
            raise ValueError("a target needs --optimize (in Python, optimize=True)")
        return False
    if not (target or for_elsewhere or sys.platform == "win32"):
        warnings.warn(
            "no library was built, since this system's own compiler optimises the models. For "
            "SasView on Windows, add --target windows (in Python, target='windows')",
            stacklevel=4,
        )
        return False
    require_compiler()
    return True


def library_path(plugin: Path) -> Path:
    return plugin.with_suffix(LIBRARY_SUFFIX)


def library_fault(plugin: Path, text: str) -> str:
    """Why the plugin with this `text` cannot use the file beside it, such as "missing"; or ""."""
    if not os.path.lexists(path := library_path(plugin)):
        return MISSING
    return read_library(str(path), _c_code(text))[1]


def build_libraries(texts: list[str], progress: bool = True) -> list[bytes]:
    """The library of each plugin's text."""
    codes = list(map(_c_code, texts))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_COMPILERS)) as pool:
        bar = tqdm(
            pool.map(build_library, codes),
            desc="Building libraries (the very first takes minutes)",
            total=len(codes),
            bar_format="{desc}: {n}/{total} |{bar}| {elapsed}",
            disable=not (progress and codes),
        )
        return list(bar)


def write_library(output: Output, content: bytes) -> None:
    try:
        output.write(content)
    except OSError as error:
        if isinstance(error.__cause__, PermissionError) and output.path.exists():
            raise LibraryInUse(
                f"cannot replace {output.path}, which is in use or protected; close SasView and "
                "try again"
            ) from error
        raise


def _c_code(text: str) -> str:
    code: str = info_from_text("plugin", text).c_code
    return code
