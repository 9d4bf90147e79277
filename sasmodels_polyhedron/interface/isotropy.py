"""Whether a detector image is that of oriented particles, or of a powder."""

import math

import numpy as np
from scipy import sparse

from ..fitting.blank import Blank
from ..fitting.noise import TOLERATED, floored, in_rows
from ..fitting.sample import interpolation
from ..measurements.measurement import Measurement

_MOST_RINGS = 300


def is_anisotropic(data: Measurement, blank: Blank | None) -> bool:
    """Whether it differs from the best function of |q| by more than noise and a detector's faults.

    Neighbouring pixels share a real difference, and do not share their noise. So the mean product
    of their residuals measures it, even if the error bars are wrong.
    """
    rings = min(1.5 * math.sqrt(data.q.size), _MOST_RINGS)
    _, columns = interpolation(rings * data.q / data.q.max())
    if blank:
        columns = sparse.hstack([columns, sparse.csr_array(blank.intensity[:, None])])
    error = floored(data, TOLERATED).error
    columns, target = sparse.csr_array(columns.multiply(1 / error[:, None])), data.intensity / error
    gram = (columns.T @ columns).toarray()
    unit = np.sqrt(gram.diagonal()) + 1e-150
    best = np.linalg.lstsq(gram / unit / unit[:, None], columns.T @ target / unit, rcond=1e-12)[0]
    residuals = (target - columns @ (best / unit))[in_rows(data)]
    variance, shared = np.mean(residuals**2), np.mean(residuals[1:] * residuals[:-1])
    # Four standard errors, and a tenth of the variance that the error bars allow.
    return bool(shared > max(4 * variance / math.sqrt(residuals.size), 0.1))
