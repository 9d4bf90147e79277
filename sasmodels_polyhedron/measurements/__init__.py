"""Reading measured curves and images, and their resolution."""

from .loading import load_measurement
from .measurement import Measurement, describe_data

__all__ = ["Measurement", "describe_data", "load_measurement"]
