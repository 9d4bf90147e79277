"""Anatase, from a sharp bipyramid to a plate, as its {001} planes move in."""

import matplotlib.pyplot as plt
import numpy as np
from sasmodels.direct_model import call_kernel

from sasmodels_polyhedron import crystal_model, load_model

# Without directory=".", the file goes where SasView finds it.
cell, facets = (3.785, 3.785, 9.514), [(1, 0, 1), (0, 0, 1)]
(plugin,) = crystal_model("anatase", "4/mmm", cell, facets, directory=".", overwrite=True)

q = np.geomspace(0.003, 0.3, 300)
kernel = load_model(plugin).make_kernel([q])
given = {"sld": 1, "sld_solvent": 0, "background": 0, "distance_101": 100}
given |= {"size_factor_pd": 0.05, "size_factor_pd_n": 35}
curves = {d: call_kernel(kernel, {**given, "distance_001": d}) for d in (300, 120, 30)}
for distance, intensity in curves.items():
    plt.loglog(q, intensity, label=f"{{001}} at {distance} Å")
plt.gca().set(title="Anatase, with {101} at 100 Å", xlabel="q (1/Å)", ylabel="I (1/cm)")
plt.legend()
plt.savefig("crystal_facets.png")
