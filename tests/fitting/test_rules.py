"""Each of the engine's rules of thumb, on a case that goes wrong without it."""

import numpy as np
import pytest
from sasmodels.direct_model import call_kernel

from benchmarks.spoiled import sample
from sasmodels_polyhedron import fit, load_model, rank
from sasmodels_polyhedron.fitting import solver
from sasmodels_polyhedron.fitting.answer import Answer
from sasmodels_polyhedron.fitting.choices import Choices
from sasmodels_polyhedron.fitting.descent import Minimum, Variable, descend
from sasmodels_polyhedron.fitting.forward.faint_coat import coated
from sasmodels_polyhedron.fitting.forward.particle import Particle
from sasmodels_polyhedron.fitting.forward.peak import Peak
from sasmodels_polyhedron.fitting.problem import FINE, Problem
from sasmodels_polyhedron.fitting.sample import LogGrid, Sample
from sasmodels_polyhedron.fitting.search import distinct
from sasmodels_polyhedron.fitting.terms import terms_of
from sasmodels_polyhedron.fitting.yardstick import Yardstick
from sasmodels_polyhedron.ranking import comparison, contest, entries
from sasmodels_polyhedron.shapes.parameters import Role
from tests.shared import shared_file

from .simulated import Q, boxes, coated_cubes, noisy
from .simulated import spheres as textbook_spheres
from .test_particle import CONTRASTS, nested_spheres
from .test_search import dispersed_whole
from .test_sizes import RADII, VOLUMES, amplitude, peak, spheres


def test_a_width_is_not_trapped_at_zero_where_the_curve_does_not_depend_on_it():
    """At first a width of zero is best, and once x has reached 1, a width of 0.02."""

    def residuals(values):
        x, width = values["x"], values["width"]
        return np.array([100 * (x - 1), 1e6 * (width**2 - 4e-4 * (20 * x - 19)), 1.0])

    variables = [Variable("x", Role.OTHER, 0, 2, 0.2), Variable("width", Role.WIDTH, 0, 1, 0.03)]
    found = descend(residuals, {"x": 0.0, "width": 0.05}, variables, 1e-4)
    assert found.values["width"] == pytest.approx(0.02, rel=0.05)


def test_the_errors_cover_a_faint_shell_that_leaves_no_misfit():
    layers = 0.98 * amplitude(Q, RADII) + 0.02 * amplitude(Q, RADII + 10)
    result = fit(noisy(layers**2 @ (peak(60, 0.08) / VOLUMES), noise=0.01), "sphere", sizes="peak")
    volume = result.record()["size_distribution"]["by_volume"]
    assert result.chisq < 1.3 and 0.1 < abs(volume["median"] - 60) < 2 * volume["median_error"]


@pytest.mark.parametrize("thickness", [8, 27])
def test_a_faint_coat_is_tried_at_several_thicknesses(thickness):
    q = np.linspace(0.01, 0.5, 200)
    layers = 0.99 * amplitude(q, RADII) + 0.01 * amplitude(q, RADII + thickness)
    data = noisy(layers**2 @ (peak(50, 0.1) / VOLUMES), q, noise=0.005)
    coat = fit(data, "sphere", sizes="peak", faint_coat=True).record()["faint_coat"]
    assert coat == pytest.approx({"thickness": thickness, "contrast": 0.01}, rel=0.1)


def test_a_coat_stays_faint_on_a_particle_that_is_thinner_than_it():
    grid = LogGrid(0.02, -250, np.zeros((1, 150)))
    assert coated(np.ones(150), grid, 3, 30, 0.04).max() < 2


def test_porods_law_waits_until_the_thickness_of_a_plate_is_resolved():
    q = np.geomspace(0.004, 0.3, 120)
    truth = {"n_sides": 4, "radius_average": 500, "length": 25, "background": 0}
    plates = dispersed_whole("prism", truth, 0.08, q)
    result = fit(noisy(plates, q), "prism", values={"n_sides": 4}, sizes="peak", error_floor=0)
    assert result.parameters["radius_average_pd"].value == pytest.approx(0.08, rel=0.1)
    assert result.chisq < 1.5


def test_a_curve_turns_into_porods_law_with_no_step_for_a_derivative_to_meet():
    model = load_model("prism")
    particle = Particle(model, terms_of(model.info)[0])
    values = {"n_sides": 4, "radius_average": 100, "sld": 1, "sld_solvent": 0}
    shapes = [particle.shape(values | {"length": length}) for length in np.linspace(170, 180, 200)]
    curves = [particle.unit_curve(shape, 0.02, 50).window(130, 30) for shape in shapes]
    assert abs(np.diff(np.log(curves), 2, axis=0)).max() < 0.005


def test_sizes_that_a_background_hides_are_not_called_visible():
    curve = spheres(Q, peak(150, 0.1))
    found = fit(noisy(curve + 0.003 * curve[0]), "sphere", sizes="free").record()
    assert 2 * found["size_distribution"]["visible"][0] > 1.5 * np.pi / Q[-1]


def test_the_contrast_of_ligands_is_searched_near_that_of_the_solvent():
    options = {"values": {"outer_n_sides": 3}, "free": ["sld_shell"], "q_unit": "1/nm"}
    result = fit(shared_file("measured/plates_free.dat"), "prism", shell=True, **options)
    assert result.parameters["outer_radius_average"].value == pytest.approx(77, abs=9)


def test_the_longest_tails_fade_out_and_end_in_no_step():
    _, fractions = Peak(100, 0.5, 0.6, 1.5).on_grid(0.02)
    assert max(abs(fractions[[0, -1]])) < 1e-4 * fractions.max()


@pytest.mark.parametrize(("share", "noise"), [(0.01, 0.002), (0.05, 0.3)])
def test_a_second_peak_that_is_tiny_or_uncertain_is_not_reported(share, noise):
    volumes = (1 - share) * peak(80, 0.08) + share * peak(200, 0.05)
    result = fit(noisy(spheres(Q, volumes), noise=noise), "sphere", sizes="free")
    assert len(result.record()["size_distribution"]["peaks"]) == 1


def test_a_difference_that_a_trace_of_the_blank_could_cause_is_a_tie():
    data = noisy(spheres(Q, peak(100, 0.25)), noise=1e-3)
    best = fit(data, "sphere", sizes="peak", error_floor=0)._fit.answer
    other = Answer(best.problem, best.state | {"radius": 1.001 * best.state["radius"]})
    assert other.chisq > 2 * best.chisq and Yardstick([best]).behind(other) < 1


@pytest.mark.parametrize("core", [160, 175])
def test_the_narrow_minima_of_a_core_under_a_thin_layer_are_found(core):
    data = noisy(nested_spheres(200, core, 0.06))
    assert fit(data, "sphere", core="sphere", values=CONTRASTS, error_floor=0).chisq < 1.2


def test_no_shape_is_ruled_out_by_one_that_only_imitates_a_fault_better():
    path = shared_file("measured/pentagonal_rods.dat")
    assert "prism" in rank(path, models=["prism", "bifrustum"], qmin=0.002, qmax=0.06).leaders


def test_a_shape_that_fits_as_closely_as_a_leader_joins_the_group(monkeypatch):
    ranking = rank(noisy(boxes(Q, 210, 0.05)), models=["cube", "sphere", "octahedron"])._ranking
    best, second, third = (place.entry for place in ranking.places)
    monkeypatch.setattr(comparison, "criteria", lambda _: {best: 0, third: 1, second: 2})
    monkeypatch.setattr(comparison, "behind", lambda _: {best: 0, third: 0.9, second: 1.1})
    assert all(place.tied for place in comparison.placed([best, second, third]))


def test_a_leader_that_fit_would_miss_gets_starting_values(monkeypatch):
    """The search for a truncated cube is made to find only a cube, as it might by chance."""
    search = solver.search

    def unlucky(problem, progress, known=None):
        found = search(problem, progress, known)
        if problem.parameters.is_unknown("truncation"):
            return [Minimum(1.0, found[0].values | {"truncation": 0.0})]
        return found

    for module in (solver, entries):
        monkeypatch.setattr(module, "search", unlucky)
    monkeypatch.setattr(solver, "neighbours", lambda *_: [])
    values = {"edge": 200, "truncation": 0.4, "background": 0}
    data = noisy(dispersed_whole("truncated_cube", values, 0.04), noise=0.01)
    leader, _ = rank(data, models=["truncated_cube", "cuboctahedron"], error_floor=0).record()
    assert leader["chisq"] < 1.3 and "--set truncation=" in leader["next_command"]


@pytest.mark.parametrize(
    ("number", "models"),
    [
        (85, ["ellipsoid", "cylinder"]),
        (36, ["cubic_crystal", "trisoctahedron"]),
        (37, ["prism", "bifrustum"]),
    ],
    ids=["a narrow minimum", "narrowly ruled out", "at the leader's number of sides"],
)
def test_a_true_shape_that_is_hard_to_find_is_not_ruled_out(number, models, monkeypatch):
    monkeypatch.setattr(contest, "_LEADERS", 1)  # as if other shapes stood between these
    assert models[0] in rank(sample(2, number).columns, models=models).leaders


def test_a_tied_shape_is_explored_and_may_then_lead(monkeypatch):
    explored, explore = [], solver.Solver.explore
    monkeypatch.setattr(solver.Solver, "explore", lambda one: explored.append(one) or explore(one))
    result = rank(noisy(boxes(Q, 210, 0.05)), models=["cube", "truncated_cube"])
    assert len(result.leaders) == len(set(explored)) == 2


def test_a_curve_without_noise_or_errors_decides_no_more_than_its_assumed_errors():
    q = Q[::6]
    best = fit((q, textbook_spheres(q, 150, 0.05)), "sphere", error_floor=0)._fit.answer
    other = Answer(best.problem, best.state | {"radius": 1.002 * best.state["radius"]})
    assert other.chisq > 100 * best.chisq and Yardstick([best]).behind(other) < 1


def test_a_cylinder_is_also_started_from_the_best_prism(monkeypatch):
    """The cylinder's own search is made to end far from the truth, as it might by chance."""
    search = solver.search

    def unlucky(problem, progress, known=None):
        found = search(problem, progress, known)
        if problem.parameters.is_unknown("radius"):
            return [Minimum(1.0, found[0].values | {"radius": 400.0, "length": 20.0})]
        return found

    monkeypatch.setattr(entries, "search", unlucky)
    rods = dispersed_whole("prism", {"n_sides": 40, "radius_average": 80, "length": 400})
    assert "cylinder" in rank(noisy(rods), models=["cylinder", "prism"]).leaders


def test_the_fringes_of_a_length_that_does_not_vary_are_counted_rightly():
    q = np.linspace(0.01, 0.1, 100)
    values = {"n_sides": 4, "radius_average": 70, "length": 900, "background": 0}
    spread = {"radius_average_pd": 0.08, "radius_average_pd_n": 35}
    curve = call_kernel(load_model("prism").make_kernel([q]), values | spread)
    result = fit(noisy(curve, q, 0.003), "prism", values={"n_sides": 4})
    assert result.parameters["length"].value == pytest.approx(900, abs=5)


def test_spheres_with_free_sizes_do_not_take_over_where_one_peak_of_cubes_nearly_fits():
    cubes = [dispersed_whole("cube", {"edge": edge, "background": 0}, 0.08) for edge in (160, 96)]
    data = noisy((cubes[0] + 0.1 * cubes[1])[:105], Q[:105], noise=0.003)
    assert rank(data, models=["sphere", "cube"]).leaders == ["cube"]


def test_free_sizes_get_a_whole_search_before_they_are_judged():
    result = rank(shared_file("measured/iron_oxide_cubes_saxs.dat"), models=["cubic_crystal"])
    assert result.record()[0]["chisq"] < 2


def test_the_same_solid_with_its_axes_exchanged_is_followed_only_once():
    sample = Sample(noisy(boxes(Q, 210, 0.05)))
    problem = Problem(load_model("rectangular_frustum"), [sample], Choices())
    box = problem.parameters.values | {"angle": 90, "height": 100}
    pairs = [(200, 300), (300, 200), (200, 400)]
    pool = [Minimum(1.0, box | {"length_a": a, "length_b": b}) for a, b in pairs]
    assert [one.values["length_b"] for one in distinct(problem, pool)] == [300, 400]


def test_a_model_that_misses_by_far_is_not_refined_to_the_last_digit(monkeypatch):
    calls, residuals = [], Problem.residuals
    monkeypatch.setattr(Problem, "residuals", lambda p, v: calls.append(p.stage) or residuals(p, v))
    data = noisy(coated_cubes(Q, 150, 0.05, 40, 1, 2, 0))
    record = fit(data, "truncated_cube", sizes="peak", faint_coat=True).record()
    assert record["data"]["error_floor"] > 0.05 and calls.count(FINE) < 60


@pytest.mark.parametrize(("width", "is_wide"), [(0.1, False), (0.25, True)])
def test_widely_spread_sizes_bring_a_warning_about_the_proportions(width, is_wide):
    curve = dispersed_whole("truncated_cube", {"edge": 150, "truncation": 0.2}, width)
    warnings = fit(noisy(curve), "truncated_cube", sizes="peak").warnings
    assert any("hardly shows the proportions" in warning for warning in warnings) == is_wide


@pytest.mark.parametrize("beta", [0, 1])
def test_the_structure_factor_of_a_peak_of_sizes_is_that_of_sasmodels(beta):
    model = load_model("cube@hardsphere")
    values = {"edge": 150, "volfraction": 0.3, "structure_factor_mode": beta, "background": 0}
    whole = {"edge_pd": 0.2, "edge_pd_type": "lognormal", "edge_pd_n": 161, "edge_pd_nsigma": 12}
    expected = call_kernel(model.make_kernel([Q]), values | whole)
    problem = Problem(model, [Sample(noisy(expected))], Choices(sizes="peak"))
    found = problem.curve(
        0, problem.views[0], problem.parameters.values | values | {"edge_pd": 0.2}
    )
    np.testing.assert_allclose(found, expected, rtol=0.01)


def test_a_ranking_calculates_few_curves(monkeypatch):
    """This count holds the rules that only save time."""
    points, calculate = [], Particle._intensity

    def counted(self, q, own):
        points.append(q.size)
        return calculate(self, q, own)

    monkeypatch.setattr(Particle, "_intensity", counted)
    data = noisy(coated_cubes(Q, 150, 0.1, 15, 1, 0.02, 0), noise=0.01)
    assert "cube" in rank(data, models=["sphere", "cube", "prism", "bifrustum"]).leaders
    assert sum(points) < 260_000
