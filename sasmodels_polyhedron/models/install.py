"""Putting the catalogue's plugin files in a folder or a zip, and taking them out again."""

import io
import zipfile
from pathlib import Path

from ..saving import write_atomically
from ..shapes import CATALOGUE
from .plugin import catalogue_plugin, is_unedited

#: What can become of a file.
WRITTEN, UPGRADED, CURRENT, REMOVED, KEPT = "written", "upgraded", "up to date", "removed", "kept"


def plugin_files() -> dict[str, str]:
    return {f"{shape.model_name}.py": catalogue_plugin(shape) for shape in CATALOGUE.values()}


def install(folder: Path) -> dict[Path, str]:
    """Write or upgrade each plugin, except over a file that the user has edited or written."""
    files = plugin_files()
    folder.mkdir(parents=True, exist_ok=True)
    outcomes = {}
    for name, text in files.items():
        path = folder / name
        present = _read(path)
        if present is not None and not is_unedited(present):
            outcomes[path] = KEPT
        elif present == text:
            outcomes[path] = CURRENT
        else:
            write_atomically(path, text)
            outcomes[path] = WRITTEN if present is None else UPGRADED
    return outcomes


def uninstall(folder: Path) -> dict[Path, str]:
    """Remove the catalogue's unedited files. Exported models are the user's, and stay."""
    outcomes = {}
    for shape in CATALOGUE.values():
        path = folder / f"{shape.model_name}.py"
        if (present := _read(path)) is not None:
            outcomes[path] = REMOVED if is_unedited(present) else KEPT
            if outcomes[path] == REMOVED:
                path.unlink()
    return outcomes


def write_zip(path: Path) -> int:
    """Pack the plugins with no folder inside, since SasView loads only top-level files."""
    files = plugin_files()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    write_atomically(path, buffer.getvalue())
    return len(files)


def _read(path: Path) -> str | None:
    """None if nothing is there. A link or a folder is the user's doing, and reads as empty."""
    if path.is_symlink() or path.is_dir():
        return ""
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else None
