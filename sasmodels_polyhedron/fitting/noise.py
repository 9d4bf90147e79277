"""How much independent evidence a run of residuals holds."""

import numpy as np
from scipy.signal import correlate

from ..measurements.measurement import Array


def correlation_length(residuals: Array) -> float:
    """How many neighbouring points count as one: 1 for noise, and more for a smooth misfit.

    This is the integrated autocorrelation, summed as far as it stands clear of chance. Unlike the
    correlation of neighbours alone, it sees a smooth misfit under noise.
    """
    products = correlate(residuals, residuals)[residuals.size - 1 :]
    if not products[0] > 0:
        return 1.0
    correlations = products[1:] / products[0]
    clear = np.cumprod(correlations > 1.5 / np.sqrt(residuals.size))
    return float(1 + 2 * correlations @ clear)
