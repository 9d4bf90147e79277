"""The kernels and NumPy against the definition of an assembly."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from numpy.testing import assert_allclose
from scipy.special import voigt_profile

from sasmodels_polyhedron import Polygon
from sasmodels_polyhedron.kernels.assembly import tail_table
from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.shapes.assembly import ASSEMBLIES, least_spacing
from sasmodels_polyhedron.shapes.lattices import LATTICES

from ..support import intensity, model, model_with, random_cases
from .brute_force import CELLS, box_intensity, neighbours
from .cases import assembly, curve

slow = pytest.mark.slow
CUBIC = ("sc", "bcc", "fcc", "a15")
PLAIN = {"size_spread": 0.0, "displacement": 0.0, "free_fraction": 0.0}
ROUGH = {"size_spread": 0.12, "displacement": 4.0, "free_fraction": 0.3}


def some(names, *by_default):
    return [name if name in by_default else pytest.param(name, marks=slow) for name in names]


def box(edges):
    names = ("outer_length_a", "outer_length_b", "outer_height")
    return dict(zip(names, edges, strict=True)) | {"outer_angle": 90.0}


@pytest.mark.parametrize("name", LATTICES)
def test_a_lattice_has_the_neighbours_and_the_peaks_of_the_textbook(name):
    lattice, (expected, _) = LATTICES[name], neighbours(name, 3.1)
    distances = [np.sort(np.linalg.norm(v, axis=1)) for v in (lattice.neighbours(3.1), expected)]
    assert_allclose(*distances)
    assert lattice.nearest == pytest.approx(distances[1][0])
    squares = {
        "stack": [1, 4, 9, 16],
        "hexagonal": [4 / 3, 4, 16 / 3, 28 / 3],
        "honeycomb": [4 / 3, 4, 16 / 3, 28 / 3],
        "square": [1, 2, 4, 5],
        "sc": [1, 2, 3, 4, 5, 6, 8],
        "bcc": [2, 4, 6, 8, 10],
        "fcc": [3, 4, 8, 11, 12],
        "a15": [4, 5, 6, 12, 13, 14, 16, 20, 21],
    }[name]
    assert_allclose((lattice.peaks(30)[0][: len(squares)] / (2 * np.pi)) ** 2, squares)
    assert set(CELLS) == set(LATTICES)


def test_the_tail_of_a_square_lattice_is_its_zeta_function():
    """The sum of (h^2 + k^2)^(-3/2) is 4 zeta(3/2) beta(3/2). The first row leaves out 4 terms."""
    whole, cut = 4 * 2.612375348685488 * 0.8645026534612020, 2 * np.pi * np.sqrt(1.5)
    expected = 2 * np.pi * cut * (whole - 4) / (2 * np.pi) ** 3
    assert tail_table(LATTICES["square"])[0, 0] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "lattice", some(["stack", "hexagonal", "honeycomb", "square"], "honeycomb")
)
@pytest.mark.parametrize("backend", some(["c", "numpy", "opencl"], "c", "numpy"))
def test_stacks_and_layers_of_boxes_equal_the_sum_over_neighbours(lattice, backend):
    edges = np.array([150.0, 90, 30] if lattice == "stack" else [30.0, 42, 200])
    reach = {"n_stack": 4.5} if lattice == "stack" else {"domain_length": 130.0}
    loaded = assembly(backend, "rectangular_frustum", lattice)
    for values in (PLAIN | {"disorder": 0.0}, ROUGH | {"disorder": 0.06}):
        values = values | reach | {"spacing": 100.0}
        q = [0.0, 0.01, 0.064, 0.073, 0.13]
        expected = [box_intensity(lattice, edges, values, each, rings=300) for each in q]
        assert_allclose(curve(loaded, q, box(edges) | values), expected, rtol=1e-6)


@slow
def test_a_long_stack_and_a_wide_layer_equal_the_sum_over_neighbours():
    for lattice, reach, rings in (("stack", {"n_stack": 150}, 10000), ("square", {}, 1200)):
        values = PLAIN | {"spacing": 100.0, "disorder": 0.0} | (reach or {"domain_length": 600.0})
        edges, q = np.array([60.0, 42, 80]), [0.02, 0.0629, 0.127]
        expected = [box_intensity(lattice, edges, values, each, rings, 8) for each in q]
        found = curve(assembly("c", "rectangular_frustum", lattice), q, box(edges) | values)
        assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("lattice", some(CUBIC, "bcc"))
def test_numpy_sums_a_cubic_lattice_as_the_definition_does(lattice):
    edges, q = np.array([30.0, 42, 36]), [0.03, 0.09]
    for values in (PLAIN | {"strain": 0.0}, ROUGH | {"strain": 0.05}):
        values = values | {"spacing": 100.0, "domain_length": 40.0}
        expected = [box_intensity(lattice, edges, values, k, 24, 20, depth=17) for k in q]
        loaded = assembly("numpy", "rectangular_frustum", lattice)
        assert_allclose(curve(loaded, q, box(edges) | values), expected, rtol=1e-4)


#: A lift, an offset and a turn, a hollow, no symmetry, and a concave solid.
OUTLINE = Polygon([[0, 0], [90, 0], [90, 30], [30, 30], [30, 70], [0, 70]]).extrude(50)
PARTICLES = {
    "a lifted shell": ("frustum", {"shell": True}),
    "a moved core": ("truncated_tetrahedron", {"core": "sphere", "movable": True}),
    "a coated sphere": ("sphere", {"shell": True}),
    "a core": ("tetrahedron", {"core": "cube"}),
    "a mesh": (OUTLINE, {}),
    "a concave cube": ("tetrahexahedron", {}),
}


def particle_on(lattice, particle, room):
    """The model on C and on NumPy, and parameters that leave the particles this much room."""
    outer, options = PARTICLES[particle]
    models = [assembly(backend, outer, lattice, **options) for backend in ("c", "numpy")]
    shape = shape_of(models[0].info)
    values = shape.particle.generic(1)
    values["spacing"] = room * least_spacing(shape.parts(values)[0], shape.lattice)
    return models, values


@slow
@pytest.mark.parametrize("lattice", ["stack", "hexagonal"])
@pytest.mark.parametrize("particle", PARTICLES)
def test_stacks_and_layers_of_any_particle_equal_numpy(particle, lattice):
    models, values = particle_on(lattice, particle, 1.1)
    values |= {"n_stack": 8} if lattice == "stack" else {"domain_length": 2 * values["spacing"]}
    q = np.array([0.3, 6.3, 7.3, 13]) / values["spacing"]
    for spread, disorder in ((0, 0.01), (0.3, 0.5)):
        given = values | PLAIN | {"size_spread": spread, "disorder": disorder}
        assert_allclose(*(curve(each, q, given) for each in models), rtol=1e-6)


def assert_within_four_percent(models, values, lattice, domain, points=12):
    nearest = LATTICES[lattice].nearest * values["spacing"]
    values = values | {"domain_length": domain * nearest}
    q = np.linspace(1, 26, points) / nearest
    fast, exact = (curve(each, q, values) for each in models)
    assert np.sqrt(np.mean((fast / exact - 1) ** 2)) < 0.04


@pytest.mark.parametrize("lattice", some(CUBIC, "bcc"))
def test_dense_lattices_of_equal_boxes_are_within_four_percent(lattice):
    """The worst case: nothing fills the minima, and the particles nearly touch."""
    models = [assembly(backend, "rectangular_frustum", lattice) for backend in ("c", "numpy")]
    edge = 98 * {"sc": 1, "bcc": 1 / 2, "fcc": 1 / 2, "a15": 1 / 2}[lattice]
    for edges in ([edge] * 3, [edge, 0.6 * edge, 0.8 * edge]):
        values = box(edges) | PLAIN | {"spacing": 100.0, "strain": 0.0}
        assert_within_four_percent(models, values, lattice, 2)


@slow
@pytest.mark.parametrize("lattice", CUBIC)
@pytest.mark.parametrize("particle", PARTICLES)
def test_cubic_lattices_of_any_particle_are_within_four_percent(particle, lattice):
    models, values = particle_on(lattice, particle, 1.05)
    assert_within_four_percent(models, values | PLAIN | {"strain": 0.0}, lattice, 3, 17)
    given = values | PLAIN | {"size_spread": 0.05, "strain": 0.02}
    assert_within_four_percent(models, given, lattice, 1.5, 7)


@slow
def test_large_domains_are_within_four_percent():
    models = [assembly(backend, "cube", "sc") for backend in ("c", "numpy")]
    values = PLAIN | {"outer_edge": 90.0, "spacing": 100.0, "strain": 0.0}
    assert_within_four_percent(models, values, "sc", 12, 60)


@pytest.mark.parametrize("strain", [0.0, 0.0005, 0.01])
def test_a_peak_of_a_huge_crystal_is_a_voigt_profile(strain):
    """Of tiny particles, whose F is their volume."""
    cell, length, vector = 100.0, 2e4, 2 * np.pi * np.sqrt(3) / 100
    q = vector + (1 / length + strain * vector) * np.linspace(-1.5, 1.5, 7)
    values = PLAIN | {
        "outer_radius": 0.1,
        "spacing": cell,
        "domain_length": length,
        "strain": strain,
    }
    fcc = assembly("c", "sphere", "fcc")
    z = curve(fcc, q, values) / curve(fcc, q, values | {"free_fraction": 1})
    profile = np.pi / length * voigt_profile(q - vector, strain * q, 1 / length)
    peak = 8 * 4 / cell**3 * 8 * np.pi * length**3 * profile / (1 + (length * (q + vector)) ** 2)
    assert_allclose(z, peak * (q + vector) ** 2 / (4 * q * vector), rtol=2e-3)


def free_particles(name, q, values, spread):
    """From the particle's own model, size by size."""
    particle = ASSEMBLIES[name].particle
    values = particle.defaults | values
    nodes, weights = hermegauss(41)
    sizes, lengths = 1 + spread * nodes, [p.name for p in particle.parameters if p.is_length]
    each = [
        curve(model(particle.name, "c"), q, values | {n: abs(s) * values[n] for n in lengths})
        for s in sizes
    ]
    return (weights * abs(sizes) ** 3) @ each / (weights @ sizes**3)


@pytest.mark.parametrize("name", some(ASSEMBLIES, "prism_stack"))
def test_it_becomes_the_form_factor(name):
    q = np.geomspace(1e-3, 0.1, 15)
    single = {"n_stack": 1} if name == "prism_stack" else {"domain_length": 1e-3}
    for spread in (0, 0.1):
        expected = free_particles(name, q, {}, spread)
        for limit in ({"free_fraction": 1}, single, {"displacement": 1e5}):
            found = curve(model(name, "c"), q, limit | {"size_spread": spread})
            assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("name", some(ASSEMBLIES, "prism_stack"))
def test_it_is_never_negative(name):
    shape, loaded = ASSEMBLIES[name], model(name, "c")
    *_, reach, broadening = shape.lattice_parameters
    extremes = [
        PLAIN | {reach.name: far, broadening.name: broad}
        for far in (1.0001, 1e5, 1e12, np.inf)
        for broad in broadening.limits
    ]
    extremes += [{"size_spread": 0.3}, {"spacing": 1.0}, {"spacing": 2000.0}]
    for values in [*random_cases(shape, 4), *extremes]:
        q = np.array([0, 1e-6, 0.1, 3, 2 * np.pi, 9, 21]) / values.get("spacing", 100)
        found = curve(loaded, np.minimum(q, 0.3), values)
        assert np.isfinite(found).all() and (found > 0).all(), values


@pytest.mark.parametrize("name", some(ASSEMBLIES, "prism_stack"))
def test_a_fit_sees_no_steps(name):
    """Rules and cut-offs change with q. The fourth differences of a smooth curve would be 1e-9."""
    shape = ASSEMBLIES[name]
    reach = {"n_stack": 2} if name == "prism_stack" else {"domain_length": 200.0}
    q = np.linspace(4, 16, 3000) / shape.defaults["spacing"]
    found = np.log(curve(model(name, "c"), q, reach))
    assert np.abs(np.diff(found, 4)).max() < 3e-6


def test_a_value_that_would_take_hours_is_nan():
    found = curve(model("prism_stack", "c"), [0.1, 1e4, np.nan], {"displacement": 0})
    assert np.isfinite(found[0]) and np.isnan(found[1:]).all()


def test_dispersity_means_that_whole_assemblies_differ():
    loaded, q = model("prism_stack", "c"), np.linspace(0.05, 0.2, 9)
    found = curve(loaded, q, {"spacing": 50, "spacing_pd": 0.02, "spacing_pd_n": 3})
    weights = np.exp(-np.array([9, 0, 9]) / 2)
    each = [curve(loaded, q, {"spacing": spacing}) for spacing in (47, 50, 53)]
    assert_allclose(found, weights @ each / weights.sum(), rtol=1e-12)


@slow
def test_threads_share_the_remembered_lattice_factor():
    q, disorders = np.linspace(0.01, 0.1, 60), [0.01, 0.02, 0.03, 0.04] * 5
    direct = model_with("#define POLYHEDRON_NO_CACHE", "prism_hexagonal", "c")
    expected = [intensity(direct, q, disorder=each) for each in disorders[:4]] * 5
    with ThreadPoolExecutor(4) as pool:
        loaded = model("prism_hexagonal", "c")
        found = list(pool.map(lambda each: intensity(loaded, q, disorder=each), disorders))
    assert_allclose(found, expected, rtol=1e-9)
