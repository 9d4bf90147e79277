"""The one way from a file, arrays or a sasdata object to the points that a fit can use."""

import math
import os
from collections.abc import Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from .columns import to_measurement
from .measurement import Measurement, select_points
from .objects import read_object
from .reading import read_file
from .units import Q_UNITS, q_unit_named

# In Å: from the hardest X-rays to infrared light. A wavelength in metres falls outside.
_WAVELENGTHS = (0.01, 20_000.0)


def load_measurement(
    source: Any,
    *,
    q_unit: str | None = None,
    columns: str | Sequence[str] | None = None,
    wavelength: float | None = None,
    entry: int = 1,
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
    low, high = _WAVELENGTHS
    if wavelength is not None and not (isinstance(wavelength, Real) and low <= wavelength <= high):
        raise ValueError(f"the wavelength must be in A, such as 1.5406, not {wavelength!r}")
    if not isinstance(entry, Integral):
        raise ValueError(f"the entry must be a whole number, counted from 1, not {entry!r}")

    if isinstance(source, Measurement):
        data = source
    elif isinstance(source, str | os.PathLike):
        found = read_file(Path(os.path.expanduser(source)), columns, q_unit, entry)
        data = to_measurement(found, q_unit, wavelength)
    else:
        if isinstance(source, list) and source and all(hasattr(item, "_xunit") for item in source):
            if not 1 <= entry <= len(source):  # sasdata's Loader gives a list of data sets
                raise ValueError(f"there are {len(source)} data sets, and no number {entry}")
            source = source[entry - 1]
        data = to_measurement(read_object(source, columns), q_unit, wavelength)
    unit = Q_UNITS[q_unit or "1/A"]
    return select_points(data if smearing else data.unsmeared(), qmin * unit, qmax * unit)
