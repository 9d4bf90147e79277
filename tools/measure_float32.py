"""Write kernels/data/float32.json, which decides `single` for each model. Needs OpenCL.

Run as `python -m tools.measure_float32`. tests/models/test_float32.py checks the result.
"""

import json

from sasmodels_polyhedron.kernels.ctext import DATA
from tests.models.float32 import worst_error
from tests.support import SHAPES, model, model_with

#: Ten times as many for the shapes with a stored curve, which cost nothing.
DRAWS = 200


def measure(shape):
    paths = [
        model(shape.name, "opencl", "single"),
        model_with("#define USE_SINCOS", shape.name, "opencl", "single"),
    ]
    error, draw = worst_error(shape, paths, range(DRAWS * (10 if shape.is_fixed else 1)))
    print(f"{shape.name}: {error:.1e}", flush=True)
    return {"error": float(f"{error:.3g}"), "draw": draw}


if __name__ == "__main__":
    lines = [f'"{shape.name}": {json.dumps(measure(shape))}' for shape in SHAPES]
    (DATA / "float32.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
