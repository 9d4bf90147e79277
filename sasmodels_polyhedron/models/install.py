"""Putting the catalogue's plugins and their libraries in a folder or a zip, and removing them."""

import io
import os
import zipfile
import zlib
from pathlib import Path

from ..saving import Kind, Output, may_replace
from ..shapes import MODELS, PREFIX
from .assembly import named_plugin
from .destination import PLUGIN
from .libraries import (
    LIBRARY,
    LibraryInUse,
    build_libraries,
    library_fault,
    library_path,
    write_library,
)
from .library_check import LIBRARY_SUFFIX
from .plugin import is_unedited

#: What can become of a file.
WRITTEN, UPGRADED, CURRENT, REMOVED, KEPT = "written", "upgraded", "up to date", "removed", "kept"
IN_USE = "in use or protected"


def plugin_files() -> dict[str, str]:
    return {f"{shape.model_name}.py": named_plugin(shape) for shape in MODELS.values()}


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


def install_libraries(plugins: list[Path], overwrite: bool = False) -> dict[Path, str]:
    """Build the library of each of these installed plugins, unless it has a sound one."""
    files = plugin_files()
    outcomes, due = {}, {}
    for plugin in plugins:
        path = library_path(plugin)
        if not library_fault(plugin, files[plugin.name]):
            outcomes[path] = CURRENT
        elif may_replace(path, LIBRARY, overwrite):
            due[Output(path, LIBRARY, (), overwrite)] = files[plugin.name]
        else:
            outcomes[path] = KEPT
    for output, content in zip(due, build_libraries(list(due.values())), strict=True):
        outcomes[output.path] = UPGRADED if output.path.exists() else WRITTEN
        try:
            write_library(output, content)
        except LibraryInUse:
            outcomes[output.path] = IN_USE
    return outcomes


def library_states(plugins: list[Path]) -> dict[Path, str]:
    """Whether the library of each of these installed plugins is up to date, or else its fault."""
    files = plugin_files()
    return {library_path(p): library_fault(p, files[p.name]) or CURRENT for p in plugins}


def uninstall(folder: Path) -> dict[Path, str]:
    """Remove the catalogue's unedited files. Exported models are the user's, and stay."""
    return _remove(_plugin_paths(folder), PLUGIN)


def uninstall_libraries(folder: Path) -> dict[Path, str]:
    """Remove the catalogue's libraries, sound or not."""
    return _remove(list(map(library_path, _plugin_paths(folder))), LIBRARY)


def _plugin_paths(folder: Path) -> list[Path]:
    return [folder / f"{shape.model_name}.py" for shape in MODELS.values()]


def _remove(paths: list[Path], kind: Kind) -> dict[Path, str]:
    outcomes = {}
    for path in filter(os.path.lexists, paths):
        outcomes[path] = REMOVED if may_replace(path, kind, overwrite=False) else KEPT
        if outcomes[path] == REMOVED:
            try:
                path.unlink()
            except PermissionError:
                outcomes[path] = IN_USE
    return outcomes


def write_zip(path: Path, overwrite: bool = False, libraries: bool = False) -> int:
    """Pack the plugins with no folder inside, since SasView loads only top-level files."""
    output = Output(path, _ZIP, (), overwrite)
    files = plugin_files()
    built = build_libraries(list(files.values())) if libraries else []
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
        for name, content in zip(files, built, strict=False):
            archive.writestr(library_path(Path(name)).name, content)
    output.write(buffer.getvalue())
    return len(files)


def _holds_only_the_catalogue(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return all(
                name.startswith(PREFIX)
                and (name.endswith(LIBRARY_SUFFIX) or is_unedited(archive.read(name).decode()))
                for name in archive.namelist()
            )
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError):
        return False  # no zip, or a damaged or encrypted one


_ZIP = Kind("a zip of the unedited plugins", _holds_only_the_catalogue)
