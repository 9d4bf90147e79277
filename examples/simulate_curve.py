"""Simulate the noisy curve in simulated_octahedra.dat, and print it.

python examples/simulate_curve.py > examples/simulated_octahedra.dat
"""

import sys

import numpy as np
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import load_model

TRUTH = {
    "radius_a": 300,
    "radius_a_pd": 0.06,
    "truncation": 0.25,
    "scale": 1e-5,
    "background": 0.005,
}

q = np.geomspace(0.004, 0.12, 150)
model = DirectModel(empty_data1D(q), load_model("truncated_octahedron"))
intensity = model(radius_a_pd_n=35, **TRUTH)
error = np.hypot(0.01 * intensity, 0.005 * np.sqrt(intensity))  # 1%, and counting noise
noisy = np.random.default_rng(1).normal(intensity, error)

header = (
    "SIMULATED, not measured: truncated gold octahedra in water, from simulate_curve.py\n"
    + ", ".join(f"{name} = {value:g}" for name, value in TRUTH.items())
    + "\nq(1/A) I(1/cm) dI(1/cm)"
)
np.savetxt(sys.stdout, np.column_stack([q, noisy, error]), fmt="%.5e", header=header)
