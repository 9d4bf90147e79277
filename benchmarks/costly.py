"""Every model with free proportions beside `sphere`, on the long and the short curve, in C.

Run as `python -m benchmarks.costly [MODEL ...]`.
"""

import sys

import numpy as np

from sasmodels_polyhedron.geometry.symmetry import diameter
from tests.support import SHAPES, model

from .speed import at_diameter, sphere_call
from .timing import LONG_Q, SHORT_Q, curve_call, heading, row, seconds, side_by_side, spread

#: Particles that are timed besides the default proportions at a diameter of 900 Å.
LARGER = {
    "core_shell_icosahedron": {"edge": 400, "thickness": 60},
    "core_shell_cubic_crystal": {"width": 700, "thickness": 30},
}
#: What a search over proportions asks of each new shape: one size, at these values of qD.
SEARCH_X = np.geomspace(0.03, 150, 400)


def times(shape, values, budget):
    loaded, changed = model(shape.name, "c"), shape.parameters[-1].name
    cells = []
    for q, width in ((LONG_Q, 0.07), (SHORT_Q, 0.1)):
        call = curve_call(loaded, q, values | spread(shape.size, width), changed)
        sphere, ours = side_by_side([sphere_call(q, width), call], budget)
        cells += [seconds(ours), f"{ours / sphere:.1f}"]
    q = SEARCH_X / diameter(shape.mesh(values)[0])
    return [*cells, seconds(*side_by_side([curve_call(loaded, q, values, changed)], budget / 4))]


def main(names, budget=1.0):
    heading("Model", "Long curve", "Times `sphere`", "Short curve", "Times `sphere`", "One size")
    for shape in (s for s in SHAPES if not s.is_fixed and (s.name in names or not names)):
        row(f"`{shape.name}`", *times(shape, at_diameter(shape), budget))
        if larger := LARGER.get(shape.name):
            sizes = ", ".join(f"`{name}` {value}" for name, value in larger.items())
            row(f"The same, {sizes}", *times(shape, shape.defaults | larger, budget))


if __name__ == "__main__":
    main(sys.argv[1:])
