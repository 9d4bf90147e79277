"""The one way from a file, arrays or a sasdata object to the points that a fit can use."""

import math
import os
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from .columns import to_measurement
from .measurement import Measurement, select_points
from .objects import read_object
from .reading import read_file
from .roles import Wanted
from .units import Q_UNITS, WAVELENGTHS, q_unit_named
from .zeros import without_padding


def load_measurement(
    source: Any,
    *,
    q_unit: str | None = None,
    columns: Wanted = None,
    wavelength: float | None = None,
    entry: int | None = None,
    smearing: bool = True,
    qmin: float = 0.0,
    qmax: float = math.inf,
) -> Measurement:
    """The usable points of `source` by rising q, in 1/Å, with notes on all that was assumed.

    `source` is a file's path, arrays (q, I[, dI[, dq]]), a Data1D or Data2D of sasdata or
    sasmodels, or a Measurement. `qmin` and `qmax` are in `q_unit`, and else in 1/Å. `wavelength`,
    in Å, converts an angle. docs/data.md describes the options.
    """
    if q_unit is not None:
        spelled, q_unit = q_unit, q_unit_named(str(q_unit))
        if q_unit is None:
            raise ValueError(f"{spelled!r} is no unit of q; use one of {', '.join(Q_UNITS)}")
    low, high = WAVELENGTHS
    if wavelength is not None and not (isinstance(wavelength, Real) and low <= wavelength <= high):
        raise ValueError(f"the wavelength must be in A, such as 1.5406, not {wavelength!r}")
    if entry is not None and not isinstance(entry, Integral):
        raise ValueError(f"the entry must be a whole number, counted from 1, not {entry!r}")

    if isinstance(source, str | os.PathLike):
        source = read_file(Path(os.path.expanduser(source)), columns, q_unit, entry)
    elif not isinstance(source, Measurement):
        source = read_object(source, columns, entry)
    if not isinstance(source, Measurement):
        source = without_padding(to_measurement(source, q_unit, wavelength))
    unit = Q_UNITS[q_unit or "1/A"]
    return select_points(source if smearing else source.unsmeared(), qmin * unit, qmax * unit)
