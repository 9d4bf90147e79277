"""Write kernels/data/NAME.npy: the 1D curve of each shape that only changes in size.

Run as `python -m tools.make_curves [NAME ...]`. tests/test_tables.py checks the result.
"""

import sys

import numpy as np

from sasmodels_polyhedron import Polyhedron
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.kernels.ctext import DATA
from sasmodels_polyhedron.kernels.panels import EXACT_LIMIT, sample
from sasmodels_polyhedron.shapes import CATALOGUE


def make_curve(shape):
    vertices, faces = shape.mesh({})
    solid = Polyhedron(vertices / diameter(vertices), faces)
    values = sample(lambda x: solid.orientation_average(x, backend="c"), EXACT_LIMIT)
    np.save(DATA / f"{shape.name}.npy", values)


if __name__ == "__main__":
    for name in sys.argv[1:] or [name for name, shape in CATALOGUE.items() if shape.is_fixed]:
        print(name)
        make_curve(CATALOGUE[name])
