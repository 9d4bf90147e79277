"""Write kernels/data/float32.json, which decides `single` for each model. Needs OpenCL.

Run as `python -m tools.measure_float32 [NAME ...]`. tests/models/test_float32.py checks the result.
"""

import json
import sys

from sasmodels_polyhedron.kernels.ctext import DATA, stored
from sasmodels_polyhedron.shapes import CATALOGUE
from tests.models.float32 import LIMIT, single_models, worst_error

#: A model that passes the first draws by less than a factor of two gets more.
DRAWS, MORE_DRAWS = 200, 1000


def measure(name):
    paths = single_models(name)
    error, draw = worst_error(CATALOGUE[name], paths, range(DRAWS))
    if LIMIT / 2 < error <= LIMIT:
        error, draw = max(
            (error, draw), worst_error(CATALOGUE[name], paths, range(DRAWS, MORE_DRAWS))
        )
    print(f"{name}: {error:.1e}", flush=True)
    return {"error": float(f"{error:.3g}"), "draw": draw}


if __name__ == "__main__":
    results = stored("float32") | {name: measure(name) for name in sys.argv[1:] or CATALOGUE}
    lines = [f'"{name}": {json.dumps(result)}' for name, result in results.items()]
    (DATA / "float32.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
