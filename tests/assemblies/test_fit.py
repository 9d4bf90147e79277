"""Fits of assemblies, with no starting values."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sasmodels_polyhedron import compose_model, fit
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.fitting.choices import Choices
from sasmodels_polyhedron.fitting.descent import Minimum
from sasmodels_polyhedron.fitting.lattice_starts import each_numbering_first
from sasmodels_polyhedron.fitting.problem import Problem
from sasmodels_polyhedron.fitting.sample import Sample
from sasmodels_polyhedron.measurements import load_measurement

from ..fitting.simulated import arrays, assert_recovers, noisy
from ..shared import shared_file
from ..support import intensity, model
from .cases import assembly
from .simulated import CUBES, MEASURED, measured, simulated_cubes

slow = pytest.mark.slow
Q = np.linspace(0.012, 0.1, 150)
SPHERES = {"outer_radius": 62, "spacing": 200, "size_spread": 0.06, "displacement": 6}
SPHERES |= {"free_fraction": 0.2, "domain_length": 1500, "strain": 0.008}


def spheres_on_fcc(**changes):
    return measured(assembly("c", "sphere", "fcc"), Q * 1.5, SPHERES | changes)


def test_the_command_fits_a_lattice(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("curve.dat", np.transpose(spheres_on_fcc()))
    assert main(["fit", "curve.dat", "--model", "sphere", "--lattice", "fcc"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    found = {words[0]: words[1] for words in lines if words[0] in SPHERES}
    for name, tolerance in (("spacing", 1e-3), ("outer_radius", 5e-3), ("domain_length", 0.1)):
        assert float(found[name]) == pytest.approx(SPHERES[name], rel=tolerance)
    assert not any(words[0] in ("rival:", "warning:") for words in lines)


def test_what_lies_far_from_the_peaks_is_left_out_unless_asked_for():
    fixed = {name: value for name, value in SPHERES.items() if name != "outer_radius"}
    q, curve, error = measured(
        assembly("c", "sphere", "fcc"), np.linspace(0.004, 0.4, 400), SPHERES
    )
    result = fit(
        (q, curve + 1e-3 * q**-4 * (q < 0.02), error), "sphere", lattice="fcc", fixed=fixed
    )
    assert_recovers(result, outer_radius=62)
    assert "points far from the Bragg peaks" in repr(result)
    whole = fit((q, curve, error), "sphere", lattice="fcc", fixed=fixed, qmin=0, qmax=1)
    assert "400 points" in repr(whole) and "left out" not in repr(whole)


def test_a_fit_warns_of_overlap_and_keeps_to_what_is_given():
    fixed = {"spacing": 170.0, "strain": 0.008, "outer_radius": 62}
    result = fit(spheres_on_fcc(spacing=170), "sphere", lattice="fcc", fixed=fixed)
    assert_recovers(result, domain_length=1500, size_spread=0.06)
    assert "neighbouring particles overlap" in repr(pickle.loads(pickle.dumps(result)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sizes": "peak"}, "vary by size_spread"),
        ({"lattice": "fcp"}, "did you mean 'fcc'"),
        ({"qmax": 0.04}, "shows no peak .* --set spacing=VALUE"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit(spheres_on_fcc(), "sphere", **{"lattice": "fcc"} | options)


@pytest.mark.parametrize("dq", [None, 0.002])
def test_a_peak_between_two_points_is_not_lost(dq):
    """Its width is a thirtieth of the step of the data, and of the smearing's grid."""
    loaded, q = assembly("c", "sphere", "fcc"), np.linspace(0.045, 0.075, 31)
    values = SPHERES | {"strain": 0.0, "domain_length": 6e4}
    fine = np.linspace(0.035, 0.085, 20001)
    fine = (fine[1:] + fine[:-1]) / 2
    offsets = (fine - q[:, None]) / (dq or 1)
    if dq:
        weights = np.exp(-(offsets**2) / 2) * (offsets > -2.5) * (offsets < 3)
    else:
        weights = abs(offsets) < 5e-4
    expected = weights @ intensity(loaded, fine, **values) / weights.sum(axis=1)
    data = load_measurement((q, expected, expected / 100, *([dq + 0 * q] if dq else [])))
    problem = Problem(loaded, [Sample(data)], Choices())
    own = problem.parameters.values | values
    found = problem.curve(0, problem.views[0], own)
    assert_allclose(found, expected, rtol=5e-3)
    assert intensity(loaded, q, **values).sum() < 0.5 * expected.sum()


def test_the_minima_of_one_numbering_do_not_crowd_out_another():
    sample = Sample(load_measurement(spheres_on_fcc()))
    problem = Problem(assembly("c", "sphere", "fcc"), [sample], Choices())
    spacings = [200, 201, 199, 400, 202, 326]
    pool = [Minimum(k, problem.parameters.values | {"spacing": a}) for k, a in enumerate(spacings)]
    ordered = [one.values["spacing"] for one in each_numbering_first(problem, pool)]
    assert ordered == [200, 400, 326, 201, 199, 202]


@slow
def test_another_numbering_of_one_peak_is_a_rival():
    """The data do not reach the q at which a period twice as long would show itself, and a high
    background hides what lies between the peaks."""
    truth = {"radius_average": 150, "length": 12, "spacing": 60, "n_stack": 15, "disorder": 0.02}
    q = np.linspace(0.075, 0.135, 60)
    exact = measured(model("prism_stack", "c"), q, truth, 1e-9)[1]
    data = arrays(noisy(exact + exact.max(), q, 0.05))
    record = fit(data, "prism_stack").record()
    spacings = [one["parameters"]["spacing"]["value"] for one in (record, *record["rivals"])]
    assert spacings[0] == pytest.approx(60, rel=0.01)
    assert any(spacing == pytest.approx(120, rel=0.01) for spacing in spacings[1:])


@slow
@pytest.mark.parametrize("lattice", CUBES)
def test_simulated_cubes_are_recovered_with_their_facets(lattice):
    result = fit(simulated_cubes(lattice), f"cubic_crystal_{lattice}")
    assert_recovers(result, **CUBES[lattice])
    assert result.parameters["ratio_111"].stderr < 0.01 and not result.record()["rivals"]


@slow
def test_simulated_cubes_on_a15_are_recovered_too():
    truth = {f"outer_{n}": v for n, v in list(CUBES["sc"].items())[:3]} | {"spacing": 290}
    order = dict(list(CUBES["sc"].items())[4:])
    q = np.linspace(0.015, 0.2, 400)
    data = measured(assembly("c", "cubic_crystal", "a15"), q, truth | order)
    assert_recovers(fit(data, "cubic_crystal", lattice="a15"), **truth)


@slow
def test_the_length_of_rods_in_a_disordered_layer():
    truth = {"radius_average": 100, "length": 600, "spacing": 442}
    order = {"free_fraction": 0.2, "domain_length": 5400, "disorder": 0.093, "displacement": 4.3}
    data = measured(model("prism_hexagonal", "c"), np.linspace(0.002, 0.046, 230), truth | order)
    assert_recovers(fit(data, "prism_hexagonal"), **truth)


@slow
def test_a_smeared_layer_of_coated_spheres():
    truth = {"outer_radius": 50, "spacing": 180, "thickness": 15}
    slds = {"sld_outer": 4, "sld_shell": 0, "sld_solvent": 6}
    loaded, q = assembly("c", "sphere", "square", shell=True), np.linspace(0.01, 0.14, 131)
    fine = np.linspace(0.004, 0.15, 3000)
    offsets = (fine - q[:, None]) / 0.001
    weights = np.exp(-(offsets**2) / 2) * (offsets > -2.5) * (offsets < 3)
    exact = weights @ intensity(loaded, fine, **truth | slds) / weights.sum(axis=1)
    scattered = np.random.default_rng(0).normal(exact, 0.02 * exact)
    data = q, scattered, 0.02 * exact, 0.001 + 0 * q
    assert_recovers(fit(data, "sphere", shell=True, lattice="square", values=slds), **truth)


@slow
def test_an_assembly_in_a_sum(tmp_path):
    q, curve, error = spheres_on_fcc()
    upturn = 5 * curve[0] * (q / q[0]) ** -3
    data = q, curve + upturn, np.hypot(error, 0.002 * upturn)
    (path,) = compose_model("balls", "sphere", lattice="fcc", directory=tmp_path)
    result = fit(data, f"{path}+power_law", free=["B_power"])
    assert_recovers(result, A_spacing=200, A_outer_radius=62, B_power=3)


@slow
@pytest.mark.parametrize("name", MEASURED)
@pytest.mark.parametrize("with_range", [True, False])
def test_measured_assemblies(name, with_range):
    options, spacing, tolerance = MEASURED[name]
    options = {k: v for k, v in options.items() if with_range or k not in ("qmin", "qmax")}
    result = fit(shared_file(f"measured/{name}"), **options)
    assert result.parameters["spacing"].value == pytest.approx(spacing, rel=tolerance)
    assert "overlap" not in repr(result)
