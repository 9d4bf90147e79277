"""Everything that sasmodels can do with a model, for every model."""

import pickle

import numpy as np
import pytest
from sasmodels import core
from sasmodels.data import Data1D, empty_data1D, empty_sesans
from sasmodels.direct_model import DirectModel
from scipy.integrate import simpson
from scipy.special import j0

from sasmodels_polyhedron import backend_of, load_model, load_model_info
from sasmodels_polyhedron.geometry.symmetry import diameter
from sasmodels_polyhedron.models.loading import build_model
from sasmodels_polyhedron.shapes import CATALOGUE

from ..selection import every_model, slow_except
from ..support import averages, intensity, is_valid, model


def setting(name):
    """Parameters with size dispersity, and the diameter."""
    shape = CATALOGUE[name]
    values = shape.generic()
    return values | {f"{shape.size}_pd": 0.1, f"{shape.size}_pd_n": 3}, diameter(
        shape.mesh(values)[0]
    )


@every_model
def test_structure_factor_with_beta_and_each_radius(name, backend):
    given, across = setting(name)
    q = np.array([1, 4, 9]) / across
    combined = load_model(f"{name}@hardsphere", backend)
    assert backend_of(combined) == backend
    for mode in (1, 2, 3):
        mean, mean_square, radius, volume, _ = averages(
            model(name, backend), q, radius_effective_mode=mode, **given
        )
        factor = intensity(
            core.load_model("hardsphere", "double", "dll"),
            q,
            radius_effective=radius,
            volfraction=0.2,
        )
        actual = intensity(
            combined,
            q,
            volfraction=0.2,
            structure_factor_mode=1,
            radius_effective_mode=mode,
            **given,
        )
        np.testing.assert_allclose(
            actual, 0.2 / volume * (mean_square + mean**2 * (factor - 1)), rtol=1e-9
        )


@every_model
def test_sum_with_a_power_law_and_pickling(name, backend):
    given, across = setting(name)
    q = np.array([1, 4, 9]) / across
    expected = intensity(model(name, backend), q, **given) + 1e-3 * q**-2.5
    combined = load_model(f"polyhedron_{name} + power_law", backend)
    restored = pickle.loads(pickle.dumps(combined))
    prefixed = {f"A_{key}": value for key, value in given.items()} | {
        "B_scale": 1e-3,
        "B_power": 2.5,
    }
    for each in (combined, restored):
        assert backend_of(each) == backend
        np.testing.assert_allclose(intensity(each, q, **prefixed), expected, rtol=1e-10)
    assert is_valid(CATALOGUE[name], pickle.loads(pickle.dumps(model(name, backend))).info.random())


def test_a_sum_with_a_python_model_in_2d():
    detector = ([0.03], [0.04])
    actual = intensity(load_model("cube+power_law"), detector, B_power=2)
    assert actual == pytest.approx(intensity(model("cube", "c"), detector) + 0.05**-2, rel=1e-12)


@every_model
def test_dispersity_is_the_weighted_sum_and_skips_invalid_points(name, backend):
    shape = CATALOGUE[name]
    values = shape.generic()
    varied = shape.parameters[-1].name
    q = np.array([2, 7]) / diameter(shape.mesh(values)[0])
    steps = np.linspace(-3, 3, 5)
    total = volume = 0
    for step in steps:
        point = values | {varied: values[varied] * (1 + 0.4 * step)}
        if is_valid(shape, point):
            result = averages(model(name, backend), q, **point)
            total, volume = (
                total + np.exp(-(step**2) / 2) * result[1],
                volume + np.exp(-(step**2) / 2) * result[3],
            )
    actual = intensity(
        model(name, backend), q, **values, **{f"{varied}_pd": 0.4, f"{varied}_pd_n": 5}
    )
    np.testing.assert_allclose(actual, total / volume, rtol=1e-10)


@slow_except("cube", "core_shell_prism")
def test_reparameterize(name, compiled):
    shape = CATALOGUE[name]
    doubled = [["doubled", "Ang", 100, [0, np.inf], "volume", ""]]
    info = core.reparameterize(
        load_model_info(name), doubled, f"{shape.size} = doubled/2.0", name="halved"
    )
    values = shape.generic()
    expected = intensity(model(name, compiled), [0.01, 0.05], **values)
    actual = intensity(
        build_model(info, compiled), [0.01, 0.05], doubled=2 * values.pop(shape.size), **values
    )
    np.testing.assert_allclose(actual, expected, rtol=1e-10)


@every_model
def test_pinhole_and_slit_smearing(name, compiled):
    given, across = setting(name)
    loaded = model(name, compiled)
    q = np.linspace(0.05, 14, 280) / across
    chosen = [60, 150]

    smeared = DirectModel(empty_data1D(q, resolution=0.05), loaded, cutoff=0)(background=0, **given)
    offsets = np.linspace(-2.5, 3, 111)  # where sasmodels cuts the Gaussian off
    weights = np.exp(-(offsets**2) / 2)
    expected = [
        simpson(weights * intensity(loaded, k * (1 + 0.05 * offsets), **given)) for k in q[chosen]
    ]
    np.testing.assert_allclose(smeared[chosen], np.divide(expected, simpson(weights)), rtol=0.01)

    slit = Data1D(x=q)
    slit.dxl, slit.dxw = np.full(len(q), 3 / across), np.zeros(len(q))
    smeared = DirectModel(slit, loaded, cutoff=0)(background=0, **given)
    along = np.linspace(0, 3 / across, 41)
    expected = [simpson(intensity(loaded, np.hypot(k, along), **given)) / 40 for k in q[chosen]]
    np.testing.assert_allclose(smeared[chosen], expected, rtol=0.01)


@every_model
def test_sesans(name):
    """Beyond the diameter, the signal is minus the total scattering."""
    values = CATALOGUE[name].generic()
    across = diameter(CATALOGUE[name].mesh(values)[0])
    lengths = across * np.array([0.1, 0.12, 1.2])
    actual = DirectModel(empty_sesans(lengths), model(name, "c"))(**values)
    q = np.linspace(0, 2 * np.pi / (lengths[1] - lengths[0]), 4001)
    curve = q * intensity(model(name, "c"), q, **values) / (2 * np.pi)
    np.testing.assert_allclose(
        actual, [simpson(curve * (j0(q * z) - 1), x=q) for z in lengths], rtol=0.01
    )
