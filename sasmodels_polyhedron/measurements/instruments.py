"""Instrument formats, read by sasdata and checked."""

import importlib
import logging
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .measurement import Array, Measurement

_READERS = {
    "NXcanSAS": ("cansas_reader_HDF5", ".h5"),
    "canSAS XML": ("cansas_reader", ".xml"),
    "NIST 2D": ("red2d_reader", ".dat"),
    "DANSE": ("danse_reader", ".sans"),
}


def read_instrument_file(path: Path, kind: str, entry: int, text: str | None = None) -> Measurement:
    """Data set number `entry` of a file of this `kind`; `text` is its content, if it is text."""
    try:
        found = _load(path, kind, text)
    except Exception as error:  # sasdata passes on whatever its parsers raise
        cause: BaseException = error
        while cause.__context__ is not None:  # sasdata's own message hides the parser's
            cause = cause.__context__
        reason = " ".join(str(cause).split())[:200] or type(cause).__name__
        raise ValueError(f"cannot read {path} as {kind}: {reason}") from error
    if not found:
        raise ValueError(f"{path} holds no {kind} data")
    if not 1 <= entry <= len(found):
        raise ValueError(f"{path} holds {len(found)} data set(s), so there is no number {entry}")
    data = _convert(found[entry - 1], str(path))
    if len(found) > 1:
        data = data.noting(f"read data set {entry} of {len(found)}; --entry chooses another")
    return data


def _load(path: Path, kind: str, text: str | None) -> list[Any]:
    module, suffix = _READERS[kind]
    reader = importlib.import_module(f"sasdata.dataloader.readers.{module}").Reader()
    # sasdata would drop these points without a word, and with them every pixel at qx = 0.
    reader._remove_nans_in_data = lambda data: data
    reader.remove_empty_q_values = lambda: None
    if kind == "canSAS XML" and text is not None:
        reader.remove_empty_q_values = lambda: _remove_placeholders(reader.current_dataset)
        reader.is_cansas = lambda extension: True  # many instruments stray from the schema
        text = re.sub(r"<\?xml\s[^>]*\?>", "", text)  # the copy below is in UTF-8
        # sasdata reads NaN as 0, a valid intensity. Infinity stays, and is dropped and counted.
        text = re.sub(r"(?i)>\s*nan\s*<", ">inf<", text)
    logger = logging.getLogger("sasdata")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        # A copy, because the readers go by the suffix and know few encodings.
        with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
            copy = Path(folder, "data" + suffix)
            copy.write_bytes(path.read_bytes() if text is None else text.encode())
            return reader.read(str(copy))
    finally:
        logger.setLevel(level)


def _remove_placeholders(curve: Any) -> None:
    """sasdata's XML reader starts each column of a curve with an element that is not data."""
    for name in ("x", "y", "dx", "dy", "dxl", "dxw"):
        if getattr(curve, name, None) is not None:
            setattr(curve, name, np.atleast_1d(getattr(curve, name))[1:].astype(float))
    for name in ("y", "dx", "dy", "dxl", "dxw"):
        if (column := getattr(curve, name, None)) is not None and column.size != curve.x.size:
            raise ValueError("some points lack an element that others have")


def _convert(found: Any, source: str) -> Measurement:
    if found.isSesans:
        raise ValueError(f"{source} holds SESANS data; fit it in SasView or with a bumps script")
    is_image = hasattr(found, "qx_data")
    intensity = np.ravel(found.data if is_image else found.y).astype(float)

    def column(name: str) -> Array | None:
        values = getattr(found, name, None)
        if values is None or not np.any(np.nan_to_num(values)):
            return None
        if np.size(values) not in (1, intensity.size):
            raise ValueError(
                f"{source} has {intensity.size} intensities but {np.size(values)} values of {name}"
            )
        return np.broadcast_to(np.ravel(values), intensity.shape).astype(float)

    error = column("err_data" if is_image else "dy")
    if error is None:
        error = np.full(intensity.size, np.nan)
    unit = found._xunit
    if not re.fullmatch(r"1/A|A\^\{-1\}", unit or ""):
        raise ValueError(f"{source}: the unit of q, {unit!r}, is not one that sasdata can convert")
    if not is_image:
        q = column("x")
        if q is None:
            raise ValueError(f"{source} has no values of q")
        data = Measurement(source, q, intensity, error)
        if column("dx") is not None:
            return replace(data, dq=column("dx"))
        return replace(data, slit_length=column("dxl"), slit_width=column("dxw"))

    qx, qy = column("qx_data"), column("qy_data")
    if qx is None or qy is None:
        raise ValueError(f"{source} has an image without values of qx and qy")
    data = Measurement(source, np.hypot(qx, qy), intensity, error, qx=qx, qy=qy)
    if column("dqx_data") is not None and column("dqy_data") is not None:
        data = replace(data, dq=column("dqx_data"), dq_across=column("dqy_data"))
    kept = column("mask")  # sasdata marks the pixels to keep
    if kept is not None and not kept.all():
        data = data.take(kept != 0).noting(f"dropped {np.sum(kept == 0)} masked pixels")
    return data
