"""Writing files so that a reader sees the old content or the new, never a part."""

import io
import os
import secrets
from pathlib import Path
from typing import Any

PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content` (text is UTF-8 with LF) in one step."""
    data = content.encode() if isinstance(content, str) else content
    # Not *.py: SasView would try to load a draft left in its plugin folder.
    draft = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(data)
        os.replace(draft, path)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from error
    finally:
        if draft.exists():
            draft.unlink()


def check_plot_name(plot: Path) -> None:
    if plot.suffix.lower() not in PLOT_SUFFIXES:
        raise ValueError(f"the plot's name must end in {', '.join(PLOT_SUFFIXES)}: {plot}")


def write_figure(path: Path, figure: Any) -> None:
    """Save a matplotlib figure, in the format that the suffix of `path` names."""
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=130)
    write_atomically(path, picture.getvalue())
