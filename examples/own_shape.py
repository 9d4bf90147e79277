"""One's own shape, a concave cube: its form factor, and a plugin for SasView and sasmodels."""

from itertools import product

import matplotlib.pyplot as plt
import numpy as np
from sasmodels.direct_model import call_kernel

from sasmodels_polyhedron import Polyhedron, export_model, load_model

# Each square of a cube becomes four triangles that meet 20 Ang below it.
# Polyhedron.from_file, from_points and from_planes are other ways to a solid.
vertices = list(product((-50, 50), repeat=3))
squares = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
faces = []
for square in squares:
    vertices.append(0.6 * np.mean([vertices[k] for k in square], axis=0))
    faces += [(square[k - 1], square[k], len(vertices) - 1) for k in range(4)]
solid = Polyhedron(vertices, faces)
print(solid, "has F =", solid.form_factor([0.05, 0.02, 0]), "at q = (0.05, 0.02, 0)")

# Without directory=".", the file goes where SasView finds it.
(plugin,) = export_model(solid, "concave_cube", ".", qmax=0.4, overwrite=True, backend="c")
q = np.geomspace(0.005, 0.35, 200)
kernel = load_model(plugin).make_kernel([q])
contrast = {"sld": 1, "sld_solvent": 0, "background": 0}
intensity = call_kernel(kernel, contrast)

plt.loglog(q, intensity, label="plugin")
plt.loglog(q, call_kernel(kernel, {**contrast, "size_pd": 0.1, "size_pd_n": 35}), label="10% wide")
_, mean_square = solid.orientation_average(q[::10])
plt.loglog(q[::10], 1e-4 * mean_square / solid.volume, "k.", label="NumPy")
plt.gca().set(title="Concave cube", xlabel="q (1/Å)", ylabel="I (1/cm)")
plt.legend()
plt.savefig("own_shape.png")
