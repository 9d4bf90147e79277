"""Curves of assemblies to fit. test_definition.py holds the kernels that simulate them."""

import numpy as np

from ..support import intensity, model

#: Blunt cubes that nearly touch, on each cubic lattice.
CUBES = {
    lattice: {"width": 120, "ratio_110": 1.27, "ratio_111": 1.4, "spacing": spacing}
    | {"size_spread": 0.04, "displacement": 5, "free_fraction": 0.15}
    | {"domain_length": 1500, "strain": 0.006}
    for lattice, spacing in (("sc", 150), ("bcc", 265), ("fcc", 290))
}
#: For each measured curve: the options of `fit`, its spacing, and how closely that must be found.
MEASURED = {
    "plates_stacked.dat": (
        {"model": "prism", "lattice": "stack", "q_unit": "1/nm", "qmin": 0.7, "qmax": 4.2},
        50.7,
        0.02,
    ),
    "rods_assembled.dat": ({"model": "prism_hexagonal", "qmin": 0.01, "qmax": 0.1}, 460, 0.02),
    "spheres_a15.dat": ({"model": "sphere", "lattice": "a15", "qmax": 0.085}, 699, 0.01),
}


def measured(loaded, q, values, noise=0.02, within=3):
    """(q, I, dI) on an even grid, with each point the mean over its bin as a detector gives it."""
    offsets = (q[1] - q[0]) * (np.arange(within) - (within - 1) / 2) / within
    exact = intensity(loaded, (q[:, None] + offsets).ravel(), **values).reshape(q.size, -1).mean(1)
    exact = 1e-3 * (exact + 0.2 * exact.min())
    return q, np.random.default_rng(0).normal(exact, noise * exact), noise * exact


def simulated_cubes(lattice):
    loaded = model(f"cubic_crystal_{lattice}", "c")
    return measured(loaded, np.linspace(0.015, 0.22, 400), CUBES[lattice])
