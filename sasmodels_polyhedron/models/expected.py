"""Values for a plugin's `tests`, from NumPy, which shares no numerics with the kernels."""

import math
from typing import Any

import numpy as np

from ..reference.layers import Layers
from ..shapes import Shape


def expected_values(shape: Shape, values: dict[str, float]) -> dict[str, Any]:
    """NumPy's results, in the form that `sasmodels_tests` takes. Missing `values` are the
    defaults."""
    steps = [1.0, 1.5, -0.5][: len(shape.slds)]
    slds = dict(zip(shape.slds, np.cumsum(steps).tolist(), strict=True))
    layers = Layers(shape.parts(values))
    q = np.array([0.5, 2.5]) / layers.radii[0]
    mean, mean_square = layers.average(steps, q)
    filled, volume = layers.volumes
    amplitude = layers.form_factor(steps, np.array([[q[1], q[0], 0]]))
    return {
        "parameters": values | slds | {"sld_solvent": 0.0},
        "q": q.tolist(),
        "mean": (1e-2 * mean).tolist(),
        "mean_square": (1e-4 * mean_square).tolist(),
        "radius": math.cbrt(filled * 3 / (4 * math.pi)),
        "volume": volume,
        "volume_ratio": filled / volume,
        "angles": {"theta": 0.0, "phi": 0.0, "psi": 0.0},
        "qxy": [q[::-1].tolist()],
        "oriented": (1e-4 * np.abs(amplitude) ** 2 / volume).tolist(),
    }
