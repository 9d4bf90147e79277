"""The search finds the true shape's minimum, and no shape fits worse than one that it contains."""

import numpy as np
import pytest
from sasmodels.direct_model import call_kernel
from scipy.spatial.distance import pdist

from sasmodels_polyhedron import fit, load_model, make_polyhedron, rank
from sasmodels_polyhedron.shapes import get_shape
from sasmodels_polyhedron.shapes.contained import CASES, innermost_first

from .simulated import Q, boxes, noisy

SHORT = Q[:100:2]
slow = pytest.mark.slow


def dispersed_whole(name, values, width=0.06, q=Q):
    """By a plain sum over sizes of the real model."""
    kernel = load_model(name, backend="c").make_kernel([q])
    lengths = [p.name for p in get_shape(name).parameters if p.is_size and p.name != "thickness"]
    normal = np.linspace(-3.5, 3.5, 29)
    return sum(
        np.exp(-(t**2) / 2)
        * call_kernel(kernel, values | {n: values[n] * np.exp(width * t) for n in lengths})
        for t in normal
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.inner} in {case.outer}")
def test_a_contained_shape_converts_to_the_same_solid(case):
    values, sides = get_shape(case.inner).generic(), {"n_sides": case.sides or 6}
    values |= sides if "n_sides" in values else {}
    sides = sides if "n_sides" in get_shape(case.outer).defaults else {}
    inner = make_polyhedron(case.inner, **values)
    outer = make_polyhedron(case.outer, **case.convert(values), **sides)
    measures = [(s.volume, s.area, pdist(s.vertices).max()) for s in (inner, outer)]
    np.testing.assert_allclose(*measures, rtol=1e-6)
    assert innermost_first([case.outer, case.inner]) == [case.inner, case.outer]


@pytest.mark.parametrize(
    "models",
    [
        ["cube", "octahedron", "truncated_cube", "chamfered_cube", "cubic_crystal"],
        pytest.param(sorted({name for c in CASES for name in (c.inner, c.outer)}), marks=slow),
    ],
    ids=["cubic", "all"],
)
def test_no_ranked_shape_fits_worse_than_one_that_it_contains(models):
    data = noisy(dispersed_whole("frustum", {"n_sides": 4, "edge": 220, "height": 190}), noise=0.1)
    ranking = rank(data, models=models, error_floor=0)._ranking
    squares = {place.entry.name: place.entry.answer.squares for place in ranking.places}
    pairs = [(case.outer, case.inner) for case in CASES if {case.outer, case.inner} <= {*models}]
    assert len(pairs) >= 5
    for outer, inner in pairs:
        assert squares[outer] < 1.002 * squares[inner], (outer, inner)


@pytest.mark.parametrize(
    ("outer", "free"),
    [
        ("frustum", ["top_ratio"]),
        pytest.param("bifrustum", ["top_ratio"], marks=slow),
        pytest.param("capped_prism", [], marks=slow),
    ],
)
def test_no_fit_is_worse_than_that_of_the_prism_that_its_shape_contains(outer, free):
    data = noisy(boxes(SHORT, 200, 0.07, 235), SHORT, noise=0.01)
    squares = []
    for name, more in (("prism", []), (outer, free)):
        (curve,) = fit(data, name, values={"n_sides": 4}, free=more, error_floor=0).curves
        squares.append(np.sum(((curve["I"] - curve["model"]) / curve["dI"]) ** 2))
    assert squares[1] < squares[0] + 0.5 < 1.3 * SHORT.size


@pytest.mark.parametrize(
    ("name", "which"),
    [
        ("cubic_crystal", 0),
        ("truncated_tetrahedron", 0),
        *(
            pytest.param(name, which, marks=slow)
            for name in ("cubic_crystal", "truncated_octahedron", "frustum", "bifrustum",
                         "capped_prism", "rectangular_frustum")
            for which in (1, 2, 3)
        ),
    ],
)  # fmt: skip
def test_the_search_reaches_the_noise_for_a_random_solid(name, which):
    shape = get_shape(name)
    values = shape.generic(which) | ({"n_sides": 2 + which} if "n_sides" in shape.defaults else {})
    factor = 250 / make_polyhedron(name, **values).volume ** (1 / 3)
    values |= {p.name: values[p.name] * factor for p in shape.parameters if p.is_length}
    data = noisy(dispersed_whole(name, values | {"background": 0}), noise=0.01)
    assert rank(data, models=[name]).record()[0]["chisq"] < 1.2


def test_the_thickness_and_contrast_of_a_shell_are_searched():
    truth = {"edge": 150, "thickness": 35, "sld_core": 4, "sld_shell": -1.5, "sld_solvent": 0}
    data = noisy(dispersed_whole("core_shell_cube", truth))
    known = {"sld_core": 4, "sld_solvent": 0}
    result = fit(data, "core_shell_cube", fixed=known, free=["thickness", "sld_shell"])
    for name in ("edge", "thickness", "sld_shell"):
        assert result.parameters[name].value == pytest.approx(truth[name], rel=0.05)
