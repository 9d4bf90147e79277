"""One small curve, whose numbers are exact in text, for the readers' tests."""

import numpy as np

Q = np.arange(1, 21) / 200
INTENSITY = np.arange(20, 0, -1) * 2.5
ERROR = np.arange(1, 21) / 8
DQ = Q / 10


def rows(*columns, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


PLAIN = rows(Q, INTENSITY, ERROR)


def assert_is_the_curve(data, kept=slice(None)):
    np.testing.assert_allclose(data.q, Q[kept], rtol=1e-13)
    np.testing.assert_allclose(data.intensity, INTENSITY[kept], rtol=1e-14)
    np.testing.assert_allclose(data.error, ERROR[kept], rtol=1e-14)


def said(data):
    return "\n".join(data.notes)
