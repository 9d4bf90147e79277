"""Whether a plugin can use the optimised library beside it.

Each plugin holds a copy of all that follows this text, so it must run on Python 3.8 and import only
sasmodels and the standard library.
"""

import ctypes
import hashlib
import logging
import os
import struct
import sys
import zlib

LIBRARY_SUFFIX = ".optimized.dll"
MISSING = "missing"


def library_entry(code: str) -> str:
    """The function that a library exports. Its name says which C code it was built from."""
    return "polyhedron_" + hashlib.sha256(code.encode()).hexdigest()[:32]


def library_seal(body: bytes) -> bytes:
    """What follows the compiler's output in a library's file."""
    return hashlib.sha256(body).digest()


def read_library(path: str, code: str) -> "tuple[bytes, str]":
    """The content of the file, and its fault if it is no sound library of this C code."""
    try:
        with open(path, "rb") as file:
            content = file.read()
    except FileNotFoundError:
        return b"", MISSING
    except OSError:
        return b"", "unreadable"
    if library_seal(content[:-32]) != content[-32:]:
        return content, "damaged"
    return content, "" if library_entry(code).encode() in content else "out of date"


def _loading_fault(path: str, entry: str) -> str:
    """Load the library and let it go again, since Windows locks a file that is loaded."""
    from sasmodels.kerneldll import COMPILER

    if sys.platform != "win32" or COMPILER != "tinycc":
        return "only for tinycc on Windows"
    try:
        library = ctypes.CDLL(path, winmode=0x800)  # what it needs comes from System32 alone
    except OSError as error:
        return f"refused by Windows ({error})"
    is_current = hasattr(library, entry)
    ctypes.WinDLL("kernel32").FreeLibrary(ctypes.c_void_p(library._handle))
    return "" if is_current else "newer than the one that this program has loaded"


def _loop_is_known() -> bool:
    """Whether sasmodels loops over q as in its versions 1.0.7 to 1.1.0."""
    from sasmodels.generate import load_template

    template = load_template("kernel_iq.c")[0]
    lines = [
        "for (q_index=0; q_index<nq; q_index++)",
        "do { qk = q[q_index]; }",
        "CALL_KERNEL() CALL_FQ(qk,F1,F2,local_values.table)",
        "result[2*q_index+0] += weight * F2;",
        "result[2*q_index+1] += weight * F1;",
    ]
    return all(line in template for line in lines)


def use_library(plugin: str, code: str, calling_code: str) -> "tuple[str, str]":
    """What follows the C code of the file `plugin`, and what opens its description."""
    path = os.path.splitext(os.path.abspath(plugin))[0] + LIBRARY_SUFFIX
    content, fault = read_library(path, code)
    if fault == MISSING:
        return "", "No optimised library is installed. " if sys.platform == "win32" else ""
    entry = library_entry(code)
    fault = fault or _loading_fault(path, entry)
    if fault:
        logging.getLogger(__name__).warning("%s is not used: it is %s.", path, fault)
        return "", f"The optimised library is not used: it is {fault}. "
    # As numbers, so that no character of the path can become code.
    units = struct.iter_unpack("<H", path.encode("utf-16-le", "surrogatepass"))
    definitions = (
        f"\n#define LIBRARY_PATH {', '.join(str(unit) for (unit,) in units)}\n"
        f"#define LIBRARY_CRC {zlib.crc32(content)}u\n"
        f'#define LIBRARY_ENTRY "{entry}"\n'
        f"#define LOOP_IS_KNOWN {_loop_is_known():d}\n"
    )
    return definitions + calling_code, "The optimised library is used, except under OpenCL. "
