"""Several data sets in one fit, ties between parameters, and sums of particles."""

import numpy as np
import pytest

from sasmodels_polyhedron import fit

from .simulated import Q, arrays, assert_recovers, boxes, coated_cubes, noisy, spheres

LOW, HIGH = np.geomspace(0.003, 0.02, 40), np.geomspace(0.015, 0.15, 80)
TWO_DISTANCES = [
    arrays(noisy(0.01 * spheres(LOW, 150, 0.08) + 2, LOW)),
    arrays(noisy(0.03 * spheres(HIGH, 150, 0.08) + 0.1, HIGH, seed=1)),
]


def test_two_distances_share_the_geometry_and_keep_their_levels():
    result = fit(TWO_DISTANCES, "sphere")
    assert_recovers(result, radius=150, radius_pd=0.08, scale__1=0.01, scale__2=0.03)
    assert_recovers(result, background__2=0.1)
    record = result.record()
    assert [one["points"] for one in record["data_sets"]] == [40, 80]
    squares = sum(np.sum(((c["I"] - c["model"]) / c["dI"]) ** 2) for c in result.curves)
    assert record["chisq"] == pytest.approx(squares / (120 - 6))


def test_each_data_set_has_its_own_resolution_and_range():
    offsets = np.linspace(-2.5, 3, 56)
    weights = np.exp(-(offsets**2) / 2)
    smeared = spheres(np.outer(Q, 1 + 0.1 * offsets), 150, 0.05) @ weights / weights.sum()
    data = [arrays(noisy(spheres(Q, 150, 0.05))), (*arrays(noisy(smeared, seed=1)), 0.1 * Q)]
    result = fit(data, "sphere", qmax=[0.1, None])
    assert_recovers(result, radius=150, radius_pd=0.05)
    first, second = result.record()["data_sets"]
    assert (first["smearing"], second["smearing"]) == ("none", "pinhole")
    assert first["qmax"] <= 0.1 < second["qmax"]


def test_a_contrast_series_gives_the_shell_and_its_contrast():
    q, solvents = np.geomspace(0.006, 0.14, 50), (-0.56, 2.0, 6.36)
    data = [
        arrays(noisy(0.01 * coated_cubes(q, 110, 0.06, 18, 4.5, 0.4, solvent) + 0.01, q, seed=i))
        for i, solvent in enumerate(solvents)
    ]
    result = fit(
        data,
        "core_shell_cube",
        values={"sld_core": 4.5, "sld_shell": 1}
        | {f"sld_solvent.{i}": solvent for i, solvent in enumerate(solvents, 1)},
        free=["sld_shell"],
        ties={"sld_shell": "sld_shell.1", "scale": "scale.1"},
    )
    assert_recovers(result, edge=110, edge_pd=0.06, thickness=18, scale__3=0.01)
    shell = [result.parameters[f"sld_shell.{i}"] for i in (1, 2, 3)]
    assert [one.status for one in shell] == ["fitted", "tied", "tied"]
    assert abs(shell[2].value - 0.4) < 4 * shell[2].stderr < 0.3
    assert not any("contrasts" in warning for warning in result.warnings)
    coated = result.record()["dimensions_with_shell"]["width"]
    assert abs(coated["value"] - 146) < 4 * coated["stderr"] < 3


def test_default_contrasts_of_a_layered_model_are_named():
    data = arrays(noisy(spheres(Q, 150, 0.08)))
    result = fit(data, "sphere", shell=True, fixed={"thickness": 10}, values={"sld_outer": 50})
    (warning,) = [text for text in result.warnings if "default X-ray contrasts" in text]
    assert "sld_shell = " in warning and "sld_outer" not in warning


def test_a_number_gives_one_file_its_own_parameter():
    data = [arrays(noisy(spheres(Q, radius, 0.08), seed=radius)) for radius in (100, 240)]
    assert_recovers(
        fit(data, "sphere", free=["radius.2"]), radius__1=100, radius__2=240, radius_pd=0.08
    )


def test_a_tie_removes_a_parameter_and_inherits_its_uncertainty():
    data = arrays(noisy(boxes(Q, 200, 0.08, 600)))
    ties = {"length": "3 * 3.14159265**0.5 * radius_average"}
    result = fit(data, "prism", values={"n_sides": 4}, ties=ties)
    assert_recovers(result, radius_average=200 / np.sqrt(np.pi), length=600)
    radius, length = result.parameters["radius_average"], result.parameters["length"]
    assert length.stderr / length.value == pytest.approx(radius.stderr / radius.value)
    assert result.record()["ties"] == ties and f"(tied to {ties['length']})" in str(result)


@pytest.mark.parametrize("radii", [(40, 200), (100, 150)])
def test_both_particles_of_a_sum_are_found(radii):
    mixture = 0.02 * spheres(Q, radii[0], 0.05) + 0.01 * spheres(Q, radii[1], 0.07)
    result = fit(arrays(noisy(mixture, noise=0.01)), "sphere+sphere")
    small, large = sorted("AB", key=lambda letter: result.parameters[f"{letter}_radius"].value)
    assert_recovers(result, **{f"{small}_radius": radii[0], f"{large}_radius": radii[1]})


@pytest.mark.parametrize("model", ["sphere+cube", "power_law+cube+sphere"])
def test_the_order_of_a_sum_does_not_matter(model):
    letters = dict(zip(model.split("+"), "ABC", strict=False))
    mixture = boxes(Q, 300, 0.05) + 0.1 * spheres(Q, 45, 0.1)
    mixture += 1e-7 / Q**4 if "power_law" in letters else 0
    result = fit(arrays(noisy(mixture, noise=0.01)), model)
    assert_recovers(result, **{f"{letters['cube']}_edge": 300, f"{letters['sphere']}_radius": 45})


def test_a_value_set_for_a_later_term_stays():
    mixture = spheres(Q, 200, 0.07) + spheres(Q, 40, 0)
    result = fit(arrays(noisy(mixture)), "sphere+sphere", values={"B_radius": 40})
    assert_recovers(result, A_radius=200, B_scale=1)
    assert result.parameters["B_radius"].status == "fixed"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": {"sld.3": 1}}, "number of a file, from 1 to 2"),
        ({"qmin": [0, 0, 0]}, "qmin has 3 values for 2 data sets"),
        ({"ties": {"radius": "radius_pd", "radius_pd": "radius"}}, "in a circle"),
        ({"ties": {"radius": "2 * raduis"}}, "did you mean radius"),
        ({"ties": {"radius": "scale"}}, "must name one file"),
        ({"ties": {"radius": "max(1, 2)"}}, "a tie is made of"),
        ({"ties": {"radius": "radius_pd.real"}}, "a tie is made of"),
        ({"ties": {"radius": "'150'"}}, "a tie is made of"),
        ({"ties": {"radius": "-150"}}, "the tie radius = -150 gives -150, outside 0"),
        ({"ties": {"radius": "1 / 0"}}, "the tie radius = 1 / 0 gives nan"),
        ({"ties": {"radius": "150"}, "fixed": ["radius"]}, "is tied, so it cannot"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        fit(TWO_DISTANCES, "sphere", **options)
