"""The one way from a file, arrays or a sasdata object to the points that a fit can use."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from .instruments import _convert
from .measurement import Measurement, select_points
from .reading import Q_UNITS, _convert_q, read_measurement


def load_measurement(
    source: Any,
    *,
    q_unit: str | None = None,
    columns: str | None = None,
    wavelength: float | None = None,
    entry: int = 1,
    smearing: bool = True,
    qmin: float = 0.0,
    qmax: float = math.inf,
) -> Measurement:
    """The usable points of `source` by rising q, in 1/Å, with notes on all that was assumed."""
    if columns or wavelength:
        raise ValueError("columns and wavelength cannot be given yet")
    if isinstance(source, Measurement):
        data = source
    elif isinstance(source, str | os.PathLike):
        data = read_measurement(Path(source), q_unit, entry)
    elif hasattr(source, "qx_data") or hasattr(source, "dy"):
        data = _convert(source, "the data")
    else:
        q, intensity, *rest = (np.asarray(column, dtype=float) for column in source)
        data = Measurement("the arrays", q, intensity, *(rest or [np.nan * q]))
        data = _convert_q(data, q_unit, None)
    unit = Q_UNITS[q_unit or "1/A"]
    return select_points(data if smearing else data.unsmeared(), qmin * unit, qmax * unit)
