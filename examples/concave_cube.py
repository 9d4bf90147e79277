"""From the concave cube through the cube to a star, with the catalogue's tetrahexahedron."""

import matplotlib.pyplot as plt
import numpy as np
from sasmodels.direct_model import call_kernel

from sasmodels_polyhedron import load_model

q = np.geomspace(0.001, 0.1, 300)
kernel = load_model("tetrahexahedron").make_kernel([q])
given = {"sld": 1, "sld_solvent": 0, "background": 0, "edge": 600}
curves = {apex: call_kernel(kernel, {**given, "apex": apex}) for apex in (-0.5, 0, 2)}
for apex, intensity in curves.items():
    plt.loglog(q, intensity, label=f"apex {apex}")
plt.gca().set(title="Tetrahexahedra of edge 600 Å", xlabel="q (1/Å)", ylabel="I (1/cm)")
plt.legend()
plt.savefig("concave_cube.png")
