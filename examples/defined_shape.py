"""A shape of one's own with parameters to fit: a star-shaped plate."""

import matplotlib.pyplot as plt
import numpy as np
from sasmodels.direct_model import call_kernel

from sasmodels_polyhedron import define_model, load_model


def star(radius, waist, thickness):
    radii, angles = [radius, waist * radius] * 5, np.pi * np.arange(10) / 5
    outline = [(r * np.cos(a), r * np.sin(a)) for r, a in zip(radii, angles, strict=True)]
    vertices = [(x, y, z) for z in (0, thickness) for x, y in outline]
    walls = [(k, (k + 1) % 10, 10 + (k + 1) % 10, 10 + k) for k in range(10)]
    return vertices, [range(9, -1, -1), range(10, 20), *walls]


parameters = [
    ["radius", "Ang", 200, [0, np.inf], "volume", "From the centre to a tip"],
    ["waist", "", 0.5, [0.1, 1], "volume", "From the centre to a notch, over the radius"],
    ["thickness", "Ang", 50, [0, np.inf], "volume", "Thickness of the plate"],
]
# Without directory=".", the file goes where SasView finds it.
(plugin,) = define_model("star_plate", star, parameters, directory=".", overwrite=True)

q = np.geomspace(0.003, 0.3, 300)
kernel = load_model(plugin).make_kernel([q])
contrast = {"sld": 1, "sld_solvent": 0, "background": 0}
curves = {waist: call_kernel(kernel, {**contrast, "waist": waist}) for waist in (0.2, 0.5, 1)}
for waist, intensity in curves.items():
    plt.loglog(q, intensity, label=f"waist {waist}")
plt.gca().set(title="Star-shaped plates", xlabel="q (1/Å)", ylabel="I (1/cm)")
plt.legend()
plt.savefig("defined_shape.png")
