"""Putting the catalogue's plugin files in a folder or a zip, and taking them out again."""

import io
import os
import zipfile
import zlib
from pathlib import Path

from ..saving import Kind, Output, may_replace
from ..shapes import CATALOGUE, PREFIX
from .destination import PLUGIN
from .plugin import catalogue_plugin, is_unedited

#: What can become of a file.
WRITTEN, UPGRADED, CURRENT, REMOVED, KEPT = "written", "upgraded", "up to date", "removed", "kept"


def plugin_files() -> dict[str, str]:
    return {f"{shape.model_name}.py": catalogue_plugin(shape) for shape in CATALOGUE.values()}


def install(folder: Path, overwrite: bool = False) -> dict[Path, str]:
    """Write or upgrade each plugin. A file that the user has edited or written is kept."""
    outcomes = {}
    for name, text in plugin_files().items():
        path = folder / name
        if not may_replace(path, PLUGIN, overwrite):
            outcomes[path] = KEPT
        elif path.is_file() and path.read_text(encoding="utf-8", errors="replace") == text:
            outcomes[path] = CURRENT
        else:
            outcomes[path] = UPGRADED if path.exists() else WRITTEN
            Output(path, PLUGIN, (), overwrite).write(text)
    return outcomes


def uninstall(folder: Path) -> dict[Path, str]:
    """Remove the catalogue's unedited files. Exported models are the user's, and stay."""
    outcomes = {}
    for shape in CATALOGUE.values():
        path = folder / f"{shape.model_name}.py"
        if os.path.lexists(path):
            outcomes[path] = REMOVED if may_replace(path, PLUGIN, overwrite=False) else KEPT
            if outcomes[path] == REMOVED:
                path.unlink()
    return outcomes


def write_zip(path: Path, overwrite: bool = False) -> int:
    """Pack the plugins with no folder inside, since SasView loads only top-level files."""
    output = Output(path, _ZIP, (), overwrite)
    files = plugin_files()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    output.write(buffer.getvalue())
    return len(files)


def _holds_only_the_catalogue(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return all(
                name.startswith(PREFIX) and is_unedited(archive.read(name).decode())
                for name in archive.namelist()
            )
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError):
        return False  # no zip, or a damaged or encrypted one


_ZIP = Kind("a zip of the unedited plugins", _holds_only_the_catalogue)
