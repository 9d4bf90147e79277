"""Write the simulated samples of the manual to the current folder.

They are gold particles in water, measured with X-rays in absolute units.
"""

import numpy as np
from sasmodels.direct_model import call_kernel
from scipy.stats import skewnorm

from sasmodels_polyhedron import load_model

TETRAHEDRA = {"radius": 380, "truncation": 0.2, "scale": 2e-5}
CUBES = {"edge": 180, "edge_pd": 0.06, "theta": 30, "phi": 20, "psi": 15, "scale": 1e-5}
STACKS = {"radius_average": 120, "length": 20, "spacing": 55, "n_stack": 8, "scale": 1e-4}
STACKS |= {"size_spread": 0.06, "displacement": 1.5, "free_fraction": 0.2, "disorder": 0.03}
rng = np.random.default_rng(1)


def intensity(model, q, values):
    return call_kernel(load_model(model).make_kernel(q), values | {"background": 0})


def save(name, title, truth, q, exact, noise):
    """With the relative `noise`, and counting noise besides."""
    error = np.hypot(noise * exact, 0.003 * np.sqrt(exact))
    listed = ", ".join(f"{key} = {value:g}" for key, value in truth.items())
    axes = "q(1/A)" if len(q) == 1 else "qx(1/A) qy(1/A)"
    header = f"SIMULATED, not measured: {title}\n{listed}\n{axes} I(1/cm) dI(1/cm)"
    table = np.column_stack([*q, rng.normal(exact, error), error])
    np.savetxt(f"simulated_{name}.dat", table, fmt="%.4e", header=header)


# Tetrahedra whose sizes have a tail towards large ones, in a solution of surfactant micelles.
q = [np.geomspace(0.004, 0.1, 200)]
solvent = 0.02 + 0.25 * np.exp(-(((q[0] - 0.06) / 0.03) ** 2))
factors = np.exp(np.linspace(-0.15, 0.35, 51))
volumes = skewnorm.pdf(np.log(factors), 5, -0.05, 0.08)
curves = [
    intensity("truncated_tetrahedron", q, TETRAHEDRA | {"radius": TETRAHEDRA["radius"] * factor})
    for factor in factors
]
sample = np.average(curves, axis=0, weights=volumes) + 0.9 * solvent
save("tetrahedra", "tetrahedra, and 0.9 of the solvent", TETRAHEDRA, q, sample, 0.004)
save("solvent", "their solvent", {}, q, solvent, 0.004)

# Cubes that are all turned the same way, on a detector with a beam stop.
qx, qy = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-0.06, 0.06, 40)] * 2))
q = [qx[np.hypot(qx, qy) > 0.006], qy[np.hypot(qx, qy) > 0.006]]
pattern = intensity("cube", q, CUBES | {"edge_pd_n": 35}) + 0.02
save("image", "oriented cubes", CUBES, q, pattern, 0.03)

# Hexagonal plates, stacked face to face. Each point is the mean over its bin of q.
fine = np.linspace(0.05, 0.4, 200 * 9)
curve = intensity("prism_stack", [fine], STACKS).reshape(200, 9).mean(axis=1)
save("stacks", "stacked plates", STACKS, [fine[4::9]], curve + 0.02, 0.01)
