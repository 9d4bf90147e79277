"""Where SasView and sasmodels look for plugin files."""

import os
from pathlib import Path

from platformdirs import user_data_path


def plugin_folders(directory: str | os.PathLike[str] | None = None) -> list[Path]:
    """`directory` alone, or else SasView's folders and then that of sasmodels' `custom.NAME`."""
    if directory is not None:
        return [Path(directory).expanduser()]
    folders = [user_data_path("SasView", "sasview") / "plugin_models"]
    before_6_1 = Path.home() / ".sasview" / "plugin_models"
    if before_6_1.is_dir():
        folders.append(before_6_1)
    folders.append(
        Path(os.environ.get("SAS_MODELPATH") or Path.home() / ".sasmodels/custom_models")
    )
    return list({folder.resolve(): folder for folder in folders}.values())
