"""Finding Bragg peaks and numbering them, and what `rank` says of them."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sasmodels_polyhedron import fit, rank
from sasmodels_polyhedron.bragg.indexing import likely_numberings, numberings
from sasmodels_polyhedron.bragg.peaks import bragg_peaks
from sasmodels_polyhedron.fitting.noise import with_errors
from sasmodels_polyhedron.measurements import load_measurement
from sasmodels_polyhedron.shapes import CATALOGUE
from sasmodels_polyhedron.shapes.lattices import LATTICES

from ..fitting.simulated import arrays, boxes, coated_cubes, noisy, spheres
from ..shared import SHARED, shared_file
from ..support import intensity, model
from .simulated import MEASURED

Q = np.linspace(0.005, 0.12, 600)
#: (q spacing/2 pi)^2 of the first peaks, from the textbook.
SQUARES = {
    "stack": [1, 4, 9, 16],
    "hexagonal": [4 / 3, 4, 16 / 3, 28 / 3, 12],
    "square": [1, 2, 4, 5, 8, 9],
    "sc": [1, 2, 3, 4, 5, 6, 8, 9],
    "bcc": [2, 4, 6, 8, 10, 12, 14],
    "fcc": [3, 4, 8, 11, 12, 16],
    "a15": [4, 5, 6, 12, 13, 14, 16],
}


def with_peaks(places, q=Q, width=2e-4, height=8.0):
    """Lorentzian peaks on the curve of some spheres."""
    factor = 1 + height * np.sum(1 / (1 + ((q[:, None] - places) / width) ** 2), axis=1)
    return noisy(spheres(q, 60, 0.2) * factor, q)


def places_of(name, spacing=300):
    return 2 * np.pi * np.sqrt(SQUARES[name]) / spacing


@pytest.mark.parametrize("name", SQUARES)
def test_each_lattice_is_recognised(name):
    peaks = bragg_peaks(with_peaks(places_of(name)))
    own = peaks[: len(SQUARES[name])]  # a fringe just past the last may look like one more
    assert_allclose([peak.q for peak in own], places_of(name), rtol=2e-3)
    assert_allclose([peak.width for peak in own], 4e-4, rtol=0.3)
    best, *others = likely_numberings(peaks, Q[0])
    assert (best.lattice.name, best.spacing) == (name, pytest.approx(300, rel=1e-3))
    # These have the same peaks, or would if the form factor took out the seventh.
    twins = {"hexagonal": ["honeycomb"], "sc": ["bcc"]}
    assert [one.lattice.name for one in others] == twins.get(name, [])


def test_an_absent_first_peak_and_a_stray_one_do_not_misnumber_the_rest():
    places = np.array([*places_of("fcc")[1:], 0.0905])
    best = numberings(bragg_peaks(with_peaks(places)), LATTICES["fcc"], Q[0])[0]
    assert best.spacing == pytest.approx(300, rel=1e-3) and len(best.explained) == 5


def test_one_peak_leaves_the_lattice_open():
    found = likely_numberings(bragg_peaks(with_peaks(np.array([0.05]), width=4e-4)), Q[0])
    assert {"stack", "hexagonal", "square", "sc", "bcc"} <= {one.lattice.name for one in found}


def test_hot_pixels_and_the_peak_of_a_liquid_are_no_bragg_peaks():
    for width in (0.2, 0.02):
        curve = spheres(Q, 150, width)
        curve[[200, 470]] *= 30
        assert bragg_peaks(noisy(curve, Q)) == []
    assert bragg_peaks(with_peaks(np.array([0.04]), width=0.004, height=3)) == []


def test_peaks_of_one_point_each_count_if_there_are_several():
    q = Q[::4]
    assert len(bragg_peaks(with_peaks(q[[26, 53, 80, 107]], q, 1e-4))) == 4


GRIDS = [
    np.geomspace(0.002, 0.3, 150),
    np.linspace(0.002, 0.3, 1500),
    np.linspace(0.06, 0.2, 500),  # it starts among the fringes
    np.linspace(0.004, 0.25, 90),
]


def assert_no_peaks(curve_at, label):
    for number, q in enumerate(GRIDS):
        curve = curve_at(q)
        for noise, level in itertools.product((0.001, 0.03), (0, 1e-6)):
            data = noisy(curve + level * curve.max(), q, noise)
            assert bragg_peaks(data) == [], (label, number, noise, level)


@pytest.mark.parametrize("width", [0, 0.005, 0.03])
def test_the_fringes_of_very_uniform_particles_are_no_bragg_peaks(width):
    for radius in (40, 150, 500):
        assert_no_peaks(lambda q, r=radius: spheres(q, r, width), radius)
        assert_no_peaks(
            lambda q, r=radius: spheres(q, r, width) + spheres(q, 1.3 * r, width), ("two", radius)
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_nor_are_those_of_any_shape(name):
    shape = CATALOGUE[name]
    for which, width in itertools.product(range(3), (0, 0.01)):
        values = shape.generic(which) | {f"{shape.size}_pd": width, f"{shape.size}_pd_n": 9}
        assert_no_peaks(lambda q, v=values: intensity(model(name, "c"), q, **v), values)


@pytest.mark.slow
def test_nor_are_those_of_rods_plates_and_hollow_cubes():
    for length in (20, 100, 200):
        assert_no_peaks(lambda q, c=length: boxes(q, 100, 0.0, c), length)
    for thickness in (5, 30):
        assert_no_peaks(lambda q, t=thickness: coated_cubes(q, 100, 0.0, t, 0, 1, 0), thickness)


def test_no_measured_curve_of_free_particles_has_bragg_peaks():
    paths = [shared_file("faults/hard_spheres.dat"), *(SHARED / "measured").glob("*.dat")]
    found = {p.name for p in paths if bragg_peaks(with_errors(load_measurement(p)))}
    assert found == set(MEASURED) and len(paths) > 20


@pytest.mark.parametrize(
    ("name", "lattice"), list(zip(MEASURED, ("stack", "hexagonal", "a15"), strict=True))
)
def test_the_measured_assemblies_are_indexed(name, lattice):
    options, spacing, tolerance = MEASURED[name]
    data = load_measurement(shared_file(f"measured/{name}"), q_unit=options.get("q_unit"))
    best = likely_numberings(bragg_peaks(with_errors(data)), data.q.min())[0]
    assert (best.lattice.name, best.spacing) == (lattice, pytest.approx(spacing, rel=tolerance))


def test_rank_names_the_lattice_and_suggests_its_fit():
    data = arrays(with_peaks(places_of("fcc")))
    result = rank(data, models=["sphere"])
    (record,) = result.record()
    assert not result.any_shape_fits and len(record["bragg_peaks"]) == 6
    assert record["lattices"] == [
        {"lattice": "fcc", "spacing": pytest.approx(300, rel=1e-3), "peaks_indexed": 6}
    ]
    assert "indexed by fcc with a spacing of 300" in " ".join(record["verdict"])
    assert record["next_command"].endswith("--model cubic_crystal --lattice fcc")
    assert "the curve has Bragg peaks" in repr(fit(data, "sphere"))
    with pytest.raises(ValueError, match="rank compares free particles"):
        rank(data, models=["prism_stack"])
