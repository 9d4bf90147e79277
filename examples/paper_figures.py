"""Figures after J. Wuttke, "Form factor (Fourier shape transform) of polygon and polyhedron".

`Polyhedron.form_factor` hides where it changes from the series to the closed form. To show each
alone, the second figure uses `sasmodels_polyhedron.reference`, which is internal and may change.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import Polygon, Polyhedron, make_polyhedron
from sasmodels_polyhedron.reference.faces import Faces

# An equilateral triangle with an edge of length 1 along x.
triangle = Polygon(np.array([(-1.5, -0.5 * 3**0.5), (1.5, -0.5 * 3**0.5), (0, 3**0.5)]) / 3)
q_triangle = np.linspace(0, 50, 501)
directions = [(1, 0, 0), (0.6, 0.8, 0), (0, 1, 0)]
f_triangle = [triangle.form_factor(np.outer(q_triangle, unit)) for unit in directions]

figure, panels = plt.subplots(1, 3, figsize=(12, 3.4), sharey=True, layout="constrained")
for panel, unit, f in zip(panels, directions, f_triangle, strict=True):
    panel.plot(q_triangle, np.transpose([f.real, f.imag, abs(f)]), label=["Re f", "Im f", "|f|"])
    panel.set(title=f"triangle, q along {unit}", xlabel="qL")
panels[0].legend()
figure.savefig("paper_triangle.png")

# A trigonal frustum: base edge 1 along y in the plane z = 0, dihedral angle 72 degrees, height 1/2.
top_ratio = 1 - 3**0.5 / np.tan(np.radians(72))
centred = make_polyhedron("frustum", n_sides=3, edge=1, top_ratio=top_ratio, height=0.5)
frustum = Polyhedron(centred.vertices - (0, 0, centred.vertices[:, 2].min()), centred.faces)
q = np.concatenate([np.geomspace(1e-9, 1, 120, endpoint=False), np.linspace(1, 20, 96)])
vectors = np.outer(q, (1, 2, 3)) / 14**0.5

closed, terms = 0, 0  # each a sum over the faces, by the divergence theorem
for loop in frustum.faces:
    face = Faces(frustum.vertices[None, list(loop)], twofold=False)
    weight = vectors @ face.normal[0] / q**2
    closed += -1j * weight * face.form_factor(vectors)[:, 0]
    terms += weight * face.coefficients(vectors, 20)[1:, :, 0]
series = np.cumsum(1j ** np.arange(20)[:, None] * terms, axis=0)  # row n is the sum to order n
exact = frustum.form_factor(vectors)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
left.loglog(q, abs(closed / exact - 1), ".", label="closed form")
left.loglog(q, abs(series[19] / exact - 1), label="series to n = 19")
left.set(title="trigonal frustum", xlabel="qL", ylabel="relative error", ylim=(1e-17, 1))
left.legend()
right.plot(q[q >= 1], abs(closed[q >= 1]), ".", label="closed form")
for n in range(3, 20, 2):
    right.plot(q, abs(series[n]), lw=1, color=plt.cm.plasma(n / 22), label=f"n = {n}")
right.set(xlabel="qL", ylabel="|F|", ylim=(0, 1.2 * frustum.volume))
right.legend(ncols=2, loc="lower left", fontsize="small")
figure.savefig("paper_crossover.png")

# A dodecahedron with edges of 4.8 nm, seen along x.
dodecahedron = make_polyhedron("dodecahedron", edge=4.8)
pentagon = dodecahedron.vertices[list(dodecahedron.faces[0])]
centre, corner, edge = pentagon.mean(axis=0), pentagon[0], pentagon[:2].mean(axis=0)
x, y, z = np.eye(3)


def turned(first, onto, second, toward):
    return Rotation.align_vectors([onto, toward], [first, second], weights=[np.inf, 1])[0]


standing = turned(centre, -z, corner, x)
twisted = Rotation.from_euler("z", 13, degrees=True) * standing
orientations = {
    "face normal to x": turned(centre, x, corner, z),
    "vertex on x": turned(corner, x, centre, z),
    "edge in the xy plane, normal to x": turned(edge, x, corner, y),
    "base in the xy plane, pointing along x": standing,
    "turned by 13° about z": twisted,
    "and tilted by 9° about x": Rotation.from_euler("x", 9, degrees=True) * twisted,
}
qy, qz = np.meshgrid(*[np.linspace(-3, 3, 121)] * 2)
detector = np.dstack([0 * qy, qy, qz])
patterns = [
    abs(dodecahedron.form_factor(detector @ rotation.as_matrix()) / dodecahedron.volume) ** 2
    for rotation in orientations.values()
]

figure, panels = plt.subplots(2, 3, figsize=(12, 7.4), layout="constrained")
for panel, title, pattern in zip(panels.flat, orientations, patterns, strict=True):
    image = panel.pcolormesh(qy, qz, pattern, norm=LogNorm(1e-8, 1))
    panel.set(title=title, xlabel="$q_y$ (1/nm)", ylabel="$q_z$ (1/nm)", aspect="equal")
figure.colorbar(image, ax=panels, label="|F|²/V²")
figure.savefig("paper_dodecahedron.png")
