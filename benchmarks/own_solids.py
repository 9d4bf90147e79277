"""The long curve of concave shapes, crystals and users' solids, beside `sphere` and the catalogue.

Run as `python -m benchmarks.own_solids [NAME ...]`; all of it takes about two minutes.
"""

import sys

from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.models.infos import shape_of
from tests.own_solids import CRYSTALS, own_model
from tests.support import model

from .speed import detector, sphere_call
from .timing import LONG_Q, curve_call, heading, row, seconds, side_by_side, spread

#: A model, what differs from its defaults, and the parameter that changes on every call.
CASES = [
    ("truncated_octahedron", {}, "truncation"),
    ("cubic_crystal", {}, "ratio_110"),
    *(("tetrahexahedron", {"apex": apex}, "apex") for apex in (-0.3, 1e-9, 1.0, 2.5)),
    *(("trisoctahedron", {"apex": apex}, "apex") for apex in (-0.5, 0.5, 0.8, 2.0)),
    *((name, {}, None) for name in CRYSTALS),
    ("own_anatase", {"distance_001": 100.0, "distance_100": 52.0}, None),
    ("own_zincite", {"distance_001": 200.0, "distance_101": 130.0}, None),
    ("own_channel", {}, "slot"),
]


def calls(name, change, changed):
    """For the long curve at a diameter of 900 angstroms, and for an image of 256 x 256."""
    loaded = own_model(name, "c") if name.startswith("own_") else model(name, "c")
    shape = shape_of(loaded.info)
    values = shape.defaults | change
    scale = 900 / diameter(shape.mesh(values)[0])
    given = {p.name: values[p.name] * (scale if p.is_length else 1) for p in shape.parameters}
    changed = changed or shape.size
    return (
        curve_call(loaded, LONG_Q, given | spread(shape.dispersed, 0.07), changed),
        curve_call(loaded, detector(), given | {"theta": 20, "phi": 30, "psi": 10}, changed),
    )


if __name__ == "__main__":
    heading("Model", "Parameters", "Long curve", "Over `sphere`", "2D, 256 x 256")
    for name, change, changed in CASES:
        if name in (sys.argv[1:] or [name]):
            curve, image = calls(name, change, changed)
            ours, sphere = side_by_side([curve, sphere_call()], budget=1.0)
            listed = ", ".join(f"{key} {value:g}" for key, value in change.items())
            flat = side_by_side([image], budget=0.3)[0]
            row(f"`{name}`", listed, seconds(ours), f"{ours / sphere:.1f}", seconds(flat))
