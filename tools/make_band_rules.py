"""Write kernels/data/band_rules.json: Gauss rules for functions of limited frequency.

Run as `python -m tools.make_band_rules`. tests/test_tables.py checks the result.

The rule of 2m nodes gives the mean of cos(w t) over -1 < t < 1 for every w up to its limit c. Its
nodes are the zeros of the prolate spheroidal function of order 2m and band limit c/2. A long one
takes about one node for each wavelength, where Gauss-Legendre takes pi/2.
"""

import json
from pathlib import Path

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh_tridiagonal

from sasmodels_polyhedron.geometry.loops import Array

TARGET = Path(__file__).parents[1] / "sasmodels_polyhedron/kernels/data/band_rules.json"
#: The values of m. The odd ones end early, since the table lies in a device's constant memory.
SIZES = [*range(1, 12), *range(12, 49, 2)]
#: The error of a mean that sets each rule's limit. An average errs by some ten times as much.
ERROR = 1e-13


def prolate_zeros(half: int, band: float) -> Array:
    """The positive zeros of the function of order 2 `half`, from its Legendre series."""
    k = np.arange(0.0, 2 * half + band + 60, 2)
    diagonal = k * (k + 1) + band**2 * (2 * k * (k + 1) - 1) / ((2 * k + 3) * (2 * k - 1))
    beside = band**2 * (k + 2) * (k + 1) / ((2 * k + 3) * np.sqrt((2 * k + 1) * (2 * k + 5)))
    series = np.zeros(2 * len(k))
    series[::2] = eigh_tridiagonal(diagonal, beside[:-1])[1][:, half] * np.sqrt(k + 0.5)
    grid = np.sin(np.linspace(0, np.pi / 2, 40 * half))
    zeros: Array = grid[np.flatnonzero(np.diff(np.sign(legendre.legval(grid, series))))]
    slope = legendre.legder(series)
    for _ in range(5):
        zeros = zeros - legendre.legval(zeros, series) / legendre.legval(zeros, slope)
    return zeros


def rule(half: int, limit: float) -> tuple[Array, Array, float]:
    """The positive nodes, their weights, which add up to 1, and the largest error."""
    nodes = prolate_zeros(half, limit / 2)
    frequencies = limit * np.sin(np.linspace(0, np.pi / 2, 30 * half))
    means = np.sinc(frequencies / np.pi)
    weights = np.zeros(half)
    # The zeros are close to the best nodes. Gauss-Newton steps move both nodes and weights.
    for step in range(5):
        phases = np.outer(frequencies, nodes)
        by_node = -frequencies[:, None] * np.sin(phases) * weights
        design = np.hstack([np.cos(phases), by_node])
        change = np.linalg.lstsq(design, means - np.cos(phases) @ weights, rcond=1e-13)[0]
        weights, nodes = weights + change[:half], nodes + change[half:] * (step > 0)
    error = np.abs(np.cos(np.outer(frequencies, nodes)) @ weights - means).max()
    return nodes, weights, float(error)


def main() -> None:
    content: dict[str, list[float]] = {"BAND_RULE": [], "BAND_NODE": [], "BAND_WEIGHT": []}
    low = 0.0
    for half in SIZES:
        high = low + 4 * np.pi
        for _ in range(11):
            middle = (low + high) / 2
            low, high = (middle, high) if rule(half, middle)[2] < ERROR else (low, middle)
        nodes, weights, _ = rule(half, low)
        content["BAND_RULE"] += [low, half, len(content["BAND_NODE"])]
        content["BAND_NODE"] += nodes.tolist()
        content["BAND_WEIGHT"] += weights.tolist()
    TARGET.write_text(json.dumps(content, indent=0) + "\n")


if __name__ == "__main__":
    main()
