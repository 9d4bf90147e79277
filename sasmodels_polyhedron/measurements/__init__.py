"""Reading measured curves and images, and their resolution.

reading → text (header, roles, names), cansas, nexus ┐
objects                                              ┴→ columns → measurement → resolution

A reader finds Columns; `columns` converts them, and says how; `loading` joins the steps.
"""

from .loading import load_measurement
from .measurement import Measurement, describe_data

__all__ = ["Measurement", "describe_data", "load_measurement"]
