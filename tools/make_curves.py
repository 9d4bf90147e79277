"""Write kernels/data/NAME.npy: the averages of each one-size shape, on the even grid of qD.

Run as `python -m tools.make_curves [NAME ...]`. tests/test_tables.py checks the result.
"""

import sys

import numpy as np

from sasmodels_polyhedron import Polyhedron
from sasmodels_polyhedron.bulk.averages import SolidAverage
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.kernels.ctext import DATA
from sasmodels_polyhedron.kernels.grid import nodes_needed
from sasmodels_polyhedron.kernels.panels import EXACT_LIMIT, nodes
from sasmodels_polyhedron.shapes import CATALOGUE


def make_curve(shape):
    vertices, faces = shape.mesh({})
    solid = Polyhedron(vertices / diameter(vertices), faces)
    average = SolidAverage(solid._surface, solid._wedge, "c", None)
    values = average.sweep(nodes_needed(nodes(EXACT_LIMIT).max()))
    np.save(DATA / f"{shape.name}.npy", values)


if __name__ == "__main__":
    for name in sys.argv[1:] or [name for name, shape in CATALOGUE.items() if shape.is_fixed]:
        print(name)
        make_curve(CATALOGUE[name])
