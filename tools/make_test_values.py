"""Write kernels/data/oracle.json: the expected values in each plugin's `tests`, from mpmath.

Run as `python -m tools.make_test_values [NAME ...]`. tests/test_tables.py checks the result.
"""

import json
import sys

import numpy as np
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron.kernels.ctext import DATA, stored
from sasmodels_polyhedron.shapes import CATALOGUE
from tests import oracle
from tests.support import UNIT, layers, slds

ANGLES = {"theta": 20.0, "phi": 30.0, "psi": 50.0}


def expected_values(shape):
    values = {name: float(f"{value:.2g}") for name, value in shape.generic().items()}
    solids = layers(shape, values)
    radius = np.linalg.norm(solids[0][1], axis=1).max()
    q = [float(f"{x / radius:.2g}") for x in (0.5, 2.5)]
    mean, mean_square = np.transpose([oracle.precise_average(solids, each) for each in q])
    volume = oracle.solid_form_factor(*solids[0][1:], np.zeros(3)).real.item()
    turn = Rotation.from_euler("ZYZ", [ANGLES[a] for a in ("phi", "theta", "psi")], degrees=True)
    vector = turn.inv().apply([q[1], q[0], 0])
    amplitude = sum(c * oracle.solid_form_factor(v, f, vector) for c, v, f in solids)
    return {
        "parameters": values | slds(shape),
        "q": q,
        "mean": (UNIT * mean).tolist(),
        "mean_square": (UNIT**2 * mean_square).tolist(),
        "radius": (volume * 3 / (4 * np.pi)) ** (1 / 3),
        "volume": volume,
        "volume_ratio": 1.0,
        "angles": ANGLES,
        "qxy": [[q[1], q[0]]],
        "oriented": [abs(UNIT * amplitude.item()) ** 2 / volume],
    }


if __name__ == "__main__":
    new = {name: expected_values(CATALOGUE[name]) for name in sys.argv[1:] or CATALOGUE}
    lines = [f'"{name}": {json.dumps(values)}' for name, values in (stored("oracle") | new).items()]
    (DATA / "oracle.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
