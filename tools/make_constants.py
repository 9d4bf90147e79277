"""Write kernels/data/constants.json: the polynomials and Bessel zeros that the kernels use.

Run as `python -m tools.make_constants`. tests/test_tables.py checks the result.
"""

import json
from pathlib import Path

from mpmath import mp

TARGET = Path(__file__).parents[1] / "sasmodels_polyhedron/kernels/data/constants.json"
TRIG_TERMS, BESSEL_ZEROS, GAUSS_TERMS, GAUSS_ORDERS = 11, 32, 9, 5
GAUSS_SIZES = (8, 16, 24, 32, 40, 48, 56, 64, 80, 104, 152, 256)


def in_square(function):
    """`function(r)` for |r| <= 1/2 as a polynomial in r^2, lowest power first."""
    return mp.chebyfit(lambda z: function(mp.sqrt(z)), [0, 0.25], TRIG_TERMS, asc=True)


def gauss_corrections(zeros, spacings):
    """Least-squares polynomials for the relative corrections that gauss.c describes."""
    rows, nodes, weights = [], [], []
    for n in GAUSS_SIZES:
        v = n + mp.mpf(0.5)
        for k in range(0, n // 2, 1 + n // 64):
            angle = zeros[k] / v
            theta = mp.findroot(lambda t, n=n: mp.legendre(n, mp.cos(t)), (angle, angle - 1e-6))
            weight = 2 * (mp.sin(theta) / (n * mp.legendre(n - 1, mp.cos(theta)))) ** 2
            powers = [(m + 1, i) for m in range(GAUSS_ORDERS) for i in range(GAUSS_TERMS)]
            rows.append([v ** (-2 * m) * angle ** (2 * i) for m, i in powers])
            nodes.append(theta / angle - 1)
            weights.append(weight * v / (spacings[k] * mp.sin(theta)) - 1)
    # A slight pull towards 0 keeps the coefficients that the data leave open from growing.
    design = mp.matrix(rows)
    normal = design.T * design + mp.eye(design.cols) * mp.mpf(10) ** -32
    return [list(mp.lu_solve(normal, design.T * mp.matrix(y))) for y in (nodes, weights)]


def main():
    mp.dps = 70
    zeros = [mp.besseljzero(0, k + 1) for k in range(max(GAUSS_SIZES) // 2)]
    spacings = [2 / (j * mp.besselj(1, j) ** 2) for j in zeros]
    node, weight = gauss_corrections(zeros, spacings)
    tables = {
        "SINE_SERIES": in_square(lambda r: mp.sinpi(2 * r) / r),
        "COSINE_SERIES": in_square(lambda r: (mp.cospi(2 * r) - 1) / r**2),
        "BESSEL_ZERO": zeros[:BESSEL_ZEROS],
        "BESSEL_SPACING": spacings[:BESSEL_ZEROS],
        "GAUSS_NODE": node,
        "GAUSS_WEIGHT": weight,
    }
    content = {name: [float(x) for x in values] for name, values in tables.items()}
    TARGET.write_text(json.dumps(content | {"GAUSS_TERMS": GAUSS_TERMS}, indent=0) + "\n")


if __name__ == "__main__":
    main()
