"""Whatever a user sets, frees, bounds or ties either acts or is refused."""

import re

import numpy as np
import pytest
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import fit, load_model, load_model_info
from sasmodels_polyhedron.fitting.choices import SETTINGS, Choices
from sasmodels_polyhedron.fitting.effects import check_effects
from sasmodels_polyhedron.fitting.problem import Problem
from sasmodels_polyhedron.fitting.sample import Sample
from sasmodels_polyhedron.interface.models import ModelSource
from tests.shared import shared_file

from .simulated import Q, assert_recovers, noisy, spheres

SHORT = Q[:48:3]
CURVE = Sample(noisy(spheres(SHORT, 100, 0.1), SHORT))
IMAGE = Sample(noisy(CURVE.data.intensity, SHORT, qx=0.6 * SHORT, qy=0.8 * SHORT), oriented=True)
TURNED = {"theta": 40, "phi": 20, "psi": 10}
KINDS = {
    "a shape": ("truncated_cube", {}, CURVE, {}),
    "with sides": ("prism", {}, CURVE, {"radius_average": 80, "length": 200}),
    "with a shell": ("core_shell_cube", {}, CURVE, {}),
    "composed": ("sphere", {"core": "sphere", "shell": True}, CURVE, {}),
    # The curve is linear in free_fraction, so its spread acts only where the limit of 1 cuts it.
    "an assembly": ("prism_stack", {}, CURVE, {"free_fraction": 0.9, "displacement": 5}),
    "of sasmodels": ("cylinder", {}, CURVE, {}),
    "with vectors": ("core_multi_shell", {}, CURVE, {}),
    "in Python": ("power_law", {}, CURVE, {}),
    "a structure factor": ("cube@hardsphere", {}, CURVE, {}),
    "a charged one": ("sphere@hayter_msa", {}, CURVE, {}),
    "a sum": ("cube@hardsphere+sphere", {}, CURVE, {}),
    "a product": ("sphere*power_law", {}, CURVE, {}),
    "an image": ("cube", {}, IMAGE, TURNED),
    "a magnetic image": ("sphere", {}, IMAGE, {"sld_M0": 2, "up_frac_i": 0.2, "up_theta": 30}),
}


@pytest.mark.parametrize("sizes", ["gaussian", "peak"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_parameter_acts_or_is_refused(kind, sizes):
    name, parts, sample, base = KINDS[kind]
    source = ModelSource(name, *map(parts.get, ("core", "shell", "lattice", "unit")), "c")
    model = source.for_samples([sample])

    def curve(values):
        problem = Problem(model, [sample], Choices(base | values, sizes=sizes))
        check_effects(problem)
        return problem.solved(problem.parameters.values, ()).models[0]

    try:
        plain = curve({})
    except ValueError as error:
        assert sizes == "peak" and re.search("need a curve|not a particle|size_spread", str(error))
        return
    trials = {}
    for p in model.info.parameters.call_parameters:
        value = base.get(p.name, p.default)
        is_whole = p.choices or p.is_control or p.name == "n_sides"
        trials[p.name] = value + 1 if is_whole else min(1.1 * value + 0.03, p.limits[1])
        if p.polydisperse:
            trials |= {p.name + "_pd": 0.07}
            trials |= dict(zip((p.name + s for s in SETTINGS), (4, 1.5, "lognormal"), strict=True))
    acted = []
    for parameter, value in trials.items():
        try:
            changed = curve({parameter: value})
        except ValueError as error:
            assert parameter.partition("_pd")[0] in str(error)
        else:
            assert not np.allclose(changed, plain, rtol=1e-15, atol=0), parameter
            acted.append(parameter)
    assert len(acted) >= 3


def hard_spheres(radius):
    values = {"radius": 100, "radius_pd": 0.05, "radius_pd_n": 35, "volfraction": 0.25}
    values |= {"radius_effective": radius, "radius_effective_mode": 0, "background": 0}
    return noisy(DirectModel(empty_data1D(Q), load_model("sphere@hardsphere"))(**values))


@pytest.mark.parametrize(
    "choice",
    [
        {"values": {"radius_effective": 160}},
        {"free": ["radius_effective"]},
        {"bounds": {"radius_effective": (100, 300)}},
        {"ties": {"radius_effective": "1.6 * radius"}},
    ],
    ids=str,
)
def test_the_radius_of_a_structure_factor_acts(choice):
    result = fit(hard_spheres(160), "sphere@hardsphere", **choice)
    assert_recovers(result, radius=100, volfraction=0.25)
    assert result.parameters["radius_effective"].value == pytest.approx(160, rel=0.01)
    assert result.parameters["radius_effective_mode"].value == 0


def test_a_report_shows_only_values_that_the_model_used():
    found = fit(hard_spheres(100), "sphere@hardsphere").parameters
    assert found["radius_effective"].value == pytest.approx(found["radius"].value)
    assert found["radius_effective"].status == "tied"
    layers = fit(CURVE.data, "core_multi_shell", fixed={"radius_pd": 0}).parameters
    assert "sld1" in layers and "sld2" not in layers
    assert "sld2" in load_model_info("core_multi_shell").parameters.defaults


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (
            "sphere@hardsphere",
            {"values": {"radius_effective": 9, "radius_effective_mode": 1}},
            "own",
        ),
        ("sphere@hardsphere", {"ties": {"radius": "radius_effective"}}, "would have no effect"),
        ("cylinder", {"values": {"length_pd_type": "schulz"}}, "needs a length_pd"),
        ("sphere", {"values": {"radius_pd_n": 1}, "free": ["radius_pd"]}, "no effect"),
        ("core_multi_shell", {"free": ["n"]}, "cannot be fitted"),
        ("sphere", {"faint_coat": True}, "goes with --sizes peak"),
        ("sphere", {"powder": False}, "shows no orientation"),
    ],
)
def test_the_reason_for_a_refusal_is_given(model, options, message):
    with pytest.raises(ValueError, match=message):
        fit(CURVE.data, model, **options)


def test_the_hard_spheres_whose_radius_was_ignored():
    data = shared_file("faults/hard_spheres.dat")
    result = fit(data, "cube@hardsphere", values={"radius_effective": 160})
    assert_recovers(result, edge=200, volfraction=0.2)
