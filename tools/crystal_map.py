"""The picture of `cubic_crystal` over its two ratios, for tools/make_gallery.py."""

from math import sqrt

import numpy as np
from matplotlib.patches import Polygon

from sasmodels_polyhedron.drawing.solid import VIEW
from sasmodels_polyhedron.shapes import CATALOGUE

#: The corners of each region, as b and c of the planes x + y = b and x + y + z = c; and its label.
REGIONS = [
    ([(1, 1), (2, 1), (2, 2)], "#e3eefa", "no {110}", (1.72, 1.45)),
    ([(1, 1), (2, 2), (2, 3)], "#f3f3f3", "{111} meets\n{100}", (1.66, 1.93)),
    ([(1, 1), (2, 3), (1, 1.5)], "#e6e6e6", "{111} apart\nfrom {100}", (1.21, 1.6)),
    ([(1, 1.5), (2, 3), (1, 3)], "#fbe9e3", "no {111}", (1.25, 2.42)),
]
#: b, c, and a name where the solid has one.
SOLIDS = [
    (2, 3, "cube"),
    (2, 2.5, "truncated cube"),
    (2, 2, "cuboctahedron"),
    (2, 1.5, "truncated\noctahedron"),
    (2, 1, "octahedron"),
    (1.5, 1, "octahedron"),
    (1, 1, "octahedron"),
    (1, 1.5, "rhombic\ndodecahedron"),
    (1, 3, "rhombic\ndodecahedron"),
    (1.5, 2.75, "chamfered cube"),
    (sqrt(2), sqrt(3), "nearly a sphere"),
    (1.75, 2.33, ""),
    (1.2, 1.27, ""),
]
#: By the number of axes that a facet's normal has a part along.
FACETS = {1: ("{100}", "#f5c451"), 2: ("{110}", "#6aa5e0"), 3: ("{111}", "#e0795c")}
#: The radius of a drawn solid, in inches.
RADIUS = 0.33


def draw_map(figure):
    panel = figure.add_axes((0.09, 0.08, 0.89, 0.86))
    for corners, colour, label, place in REGIONS:
        panel.add_patch(Polygon([_ratios(*c) for c in corners], fc=colour, ec="#555555", lw=0.8))
        panel.text(*_ratios(*place), label, ha="center", va="center", size=9, style="italic")
    panel.set(xlim=(0.62, 1.5), ylim=(0.45, 1.83), xlabel="ratio_110", ylabel="ratio_111")
    for b, c, name in SOLIDS:
        _draw_crystal(panel, _ratios(b, c), name)
    keys = [Polygon([(0, 0)], fc=colour, ec="k", label=name) for name, colour in FACETS.values()]
    figure.legend(handles=keys, loc="upper center", ncols=3, frameon=False)


def _ratios(b, c):
    return b / sqrt(2), c / sqrt(3)


def _draw_crystal(panel, ratios, name):
    given = dict(zip(("ratio_110", "ratio_111"), ratios, strict=True))
    vertices, faces = CATALOGUE["cubic_crystal"].mesh(given)
    vertices = vertices / np.linalg.norm(vertices, axis=1).max()
    radius, centre = RADIUS * panel.figure.dpi, panel.transData.transform(ratios)
    for face in faces:
        corners = vertices[list(face)]
        normal = np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)
        if normal @ VIEW[2] > 1e-9:
            colour = FACETS[np.count_nonzero(np.abs(normal) > 1e-9)][1]
            outline = panel.transData.inverted().transform(centre + radius * corners @ VIEW[:2].T)
            panel.add_patch(Polygon(outline, fc=colour, ec="k", lw=0.6, zorder=3))
    below = {"xytext": (0, -72 * RADIUS - 1), "textcoords": "offset points"}
    panel.annotate(name, ratios, ha="center", va="top", size=8, **below)
