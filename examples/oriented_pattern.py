"""2D patterns of aligned cubes: seen along three of their axes, and with angular jitter."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm
from sasmodels.direct_model import call_kernel

from sasmodels_polyhedron import load_model

side = np.linspace(-0.2, 0.2, 161)  # 1/Ang
qx, qy = np.meshgrid(side, side)
kernel = load_model("cube").make_kernel([qx.ravel(), qy.ravel()])

# theta tilts c away from the beam, psi turns the cube about c, and phi turns it about the beam.
views = {
    "face on": {},
    "edge on": {"theta": 45},
    "corner on": {"theta": np.degrees(np.arctan(np.sqrt(2))), "psi": 45},
    "face on, 5° of jitter in psi": {"psi_pd": 5, "psi_pd_n": 21},
}
patterns = {
    title: call_kernel(kernel, {"edge": 150, "background": 0, **angles}).reshape(qx.shape)
    for title, angles in views.items()
}

figure, panels = plt.subplots(1, 4, figsize=(14, 3.6), sharey=True, layout="constrained")
for panel, (title, pattern) in zip(panels, patterns.items(), strict=True):
    image = panel.pcolormesh(qx, qy, pattern, norm=LogNorm(0.1, 5e6, clip=True))
    panel.set(title=title, xlabel="$q_x$ (1/Å)", aspect="equal")
panels[0].set_ylabel("$q_y$ (1/Å)")
figure.colorbar(image, label="I (1/cm)")
figure.savefig("oriented_pattern.png")
