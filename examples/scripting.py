"""Plain sasmodels scripting: gold cubes alone, with dispersity, and with a structure factor."""

import matplotlib.pyplot as plt
import numpy as np
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import load_model

q = np.geomspace(0.002, 0.3, 300)  # 1/Ang
cube = DirectModel(empty_data1D(q), load_model("cube"))
crowded = DirectModel(empty_data1D(q), load_model("cube@hardsphere"))

gold = {"edge": 150, "sld": 126, "sld_solvent": 9.4, "background": 0}
spread = {"edge_pd": 0.08, "edge_pd_n": 35}
curves = {
    "one size": cube(**gold, scale=0.2),
    "8% dispersity": cube(**gold, **spread, scale=0.2),
    "and hard-sphere repulsion": crowded(
        **gold, **spread, volfraction=0.2, radius_effective_mode=1, structure_factor_mode=1
    ),
}

for label, intensity in curves.items():
    plt.loglog(q, intensity, label=label)
plt.gca().set(title="Cubes at 20% by volume", xlabel="q (1/Å)", ylabel="I (1/cm)")
plt.legend()
plt.savefig("scripting.png")
