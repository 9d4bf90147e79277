"""The largest errors of one back end against NumPy.

Each launch here is short: q times the diameter stays under 60, and there is no dispersity.
"""

from functools import cache

import numpy as np
from sasmodels.direct_model import call_kernel
from scipy.spatial.transform import Rotation

from ..geometry.loops import Array
from ..models.loading import build_model, load_model
from ..models.lookup import load_model_info
from ..polyhedron import Polygon, Polyhedron
from ..shapes import get_shape

#: One model for each kind of kernel: a stored curve, a hull, and a stack of polygons with a shell.
MODELS: dict[str, dict[str, float]] = {
    "dodecahedron": {"edge": 40},
    "truncated_tetrahedron": {"radius": 90, "truncation": 0.2},
    "core_shell_prism": {"n_sides": 5, "radius_average": 40, "length": 90, "thickness": 15},
}
#: In 1/Ang: from the series, through the crossover to the closed forms, to the sixth fringe or so.
Q = np.geomspace(1e-5, 0.3, 24)
#: With this many more q, a sweep pays.
SWEPT_POINTS = 500
ANGLES = {"phi": 17.0, "theta": 38.0, "psi": 71.0}


def curve_error(backend: str, dtype: str) -> float:
    return float(np.max([_curve_error(name, backend, dtype) for name in MODELS]))


def pattern_error(backend: str, dtype: str) -> float:
    return float(np.max([_pattern_error(name, backend, dtype) for name in MODELS]))


def sweep_error(backend: str, dtype: str) -> float:
    """The curves above are a plugin's under plain sasmodels. These are those of `load_model`."""
    q, errors = np.concatenate([Q, np.linspace(Q[0], Q[-1], SWEPT_POINTS)]), []
    for name in MODELS:
        curve = call_kernel(load_model(name, backend, dtype).make_kernel([q]), _values(name))
        errors.append(abs(curve[: len(Q)] / _curve(name, "numpy", "double") - 1))
    return float(np.max(errors))


@cache
def _curve(name: str, backend: str, dtype: str) -> Array:
    return _intensity(name, backend, dtype, [Q], {})


def _values(name: str) -> dict[str, float]:
    """With a core of contrast 2 in a shell of contrast 1, so that each surface is a step of 1."""
    slds = {"sld_core": 2, "sld_shell": 1} if get_shape(name).core else {"sld": 1}
    return {**MODELS[name], **slds, "sld_solvent": 0, "background": 0}


def _intensity(name: str, backend: str, dtype: str, q: list[Array], angles: dict) -> Array:
    model = build_model(load_model_info(name), backend, dtype, plain=True)
    return call_kernel(model.make_kernel(q), _values(name) | angles)


def _curve_error(name: str, backend: str, dtype: str) -> float:
    return float(abs(_curve(name, backend, dtype) / _curve(name, "numpy", "double") - 1).max())


def _pattern_error(name: str, backend: str, dtype: str) -> float:
    """A pattern has zeros, so the error is relative to it plus the 1D curve at that q."""
    solids = [Polyhedron(part.vertices, part.faces) for part in get_shape(name).parts(MODELS[name])]
    turn = np.arange(8)[:, None] * 0.7
    qx, qy = (Q * np.cos(turn)).ravel(), (Q * np.sin(turn)).ravel()
    rotation = Rotation.from_euler("ZYZ", list(ANGLES.values()), degrees=True)
    q = np.column_stack([qx, qy, 0 * qx]) @ rotation.as_matrix()
    amplitude = np.sum([solid.form_factor(q) for solid in solids], axis=0)
    expected = 1e-4 * abs(amplitude) ** 2 / solids[0].volume
    level = expected + np.tile(_curve(name, "numpy", "double"), len(turn))
    return float((abs(_intensity(name, backend, dtype, [qx, qy], ANGLES) - expected) / level).max())


def bulk_error(backend: str) -> float:
    """Amplitudes at real and complex q, and averages, of a solid that is not convex."""
    solid = Polygon([(0, 0), (90, 0), (80, 30), (30, 40), (20, 70), (0, 60)]).extrude(50)
    q = Q[:, None] * np.random.default_rng(0).normal(size=(8, len(Q), 3))
    errors = [abs(solid.orientation_average(Q, backend)[1] / solid.orientation_average(Q)[1] - 1)]
    for vectors in (q, q + 0.02j * q[::-1]):
        expected = solid.form_factor(vectors)
        errors += list(abs(solid.form_factor(vectors, backend) - expected) / abs(expected).max(0))
    return float(np.max(errors))
