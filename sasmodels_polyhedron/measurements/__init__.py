"""Reading measured curves and images, and their resolution.

A reader (`text`, `cansas`, `nexus` or `objects`) finds Columns, and `columns` converts them to a
Measurement. A text file is one of the known `formats`, or else its `heading` gives the columns'
`names` and `roles`. The rest of its `header` is matched by whole `words`.
"""

from .loading import load_measurement
from .measurement import Measurement, describe_data

__all__ = ["Measurement", "describe_data", "load_measurement"]
