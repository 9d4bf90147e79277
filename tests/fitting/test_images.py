"""An isotropic image is fitted and ranked as a powder's, unless the user says otherwise."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import fit, rank
from sasmodels_polyhedron.commands import main
from sasmodels_polyhedron.interface.isotropy import is_anisotropic
from tests.shared import shared_file

from .simulated import assert_recovers, box_squared, boxes, dispersed, noisy, spheres


def pixels(count):
    qx, qy = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-0.07, 0.07, count)] * 2))
    return qx, qy, np.hypot(qx, qy)


def image(count, intensity, **options):
    qx, qy, q = pixels(count)
    return noisy(intensity(qx, qy, q), q, qx=qx, qy=qy, **options)


def powder(qx, qy, q):
    distinct, places = np.unique(q.round(9), return_inverse=True)
    return boxes(distinct, 180, 0.06)[places] + 0.01


def crystal(angles):
    def intensity(qx, qy, q):
        turn = Rotation.from_euler("ZYZ", angles, degrees=True)
        vectors = turn.inv().apply(np.column_stack([qx, qy, 0 * qx]))
        return dispersed(lambda a: box_squared(vectors, np.full(3, a)), lambda a: a**3, 180, 0.06)

    return intensity


def aligned(share):
    return lambda qx, qy, q: spheres(q, 100, 0.2) * (1 + share * (qx**2 - qy**2) / q**2)


@pytest.mark.parametrize("count", [16, 24, 64])
@pytest.mark.parametrize(("noise", "stated"), [(0.002, 1), (0.05, 1), (0.2, 0.3)])
@pytest.mark.parametrize(
    ("intensity", "expected"),
    [
        (lambda qx, qy, q: spheres(q, 150, 0.05), False),
        (aligned(0.01), False),
        (aligned(0.7), True),
        (crystal([0, 0, 0]), True),
        (crystal([20, 55, 35]), True),
    ],
    ids=["spheres", "a detector's fault", "partly aligned", "face on", "askew"],
)
def test_the_two_cases_are_told_apart(intensity, expected, noise, stated, count):
    assert is_anisotropic(image(count, intensity, noise=noise, stated=stated), None) == expected


def test_a_powder_is_fitted_and_ranked_as_one():
    data = image(24, powder)
    result = fit(data, "cube")
    assert_recovers(result, edge=180, edge_pd=0.06)
    assert "theta" not in result.parameters and "ASSUMED unoriented" in str(result)
    assert result.curves[0]["qx"].size == 576 and not result.record()["data"]["oriented"]
    assert rank(data, models=["sphere", "cube", "tetrahedron"]).leaders == ["cube"]
    with pytest.raises(ValueError, match="--no-powder"):
        fit(data, "cube", free=["theta"])


def test_the_user_overrules(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = image(16, crystal([20, 55, 35]))
    columns = np.column_stack([data.qx, data.qy, data.intensity, data.error])
    np.savetxt("image.txt", columns, header="qx qy I dI")
    assert main(["rank", "image.txt", "--model", "cube"]) == 1
    assert "--powder" in capsys.readouterr().err
    assert main(["rank", "image.txt", "--model", "sphere", "--powder"]) == 0
    assert "fit image.txt --powder --model" in capsys.readouterr().out
    angles = {"theta": 10, "phi": 0, "psi": 0}
    result = fit(image(16, powder), "cube", powder=False, fixed=angles)
    assert result.parameters["theta"].value == 10 and "oriented, as asked" in str(result)


def test_the_isotropic_image_that_was_fitted_as_one_crystal():
    result = fit(shared_file("faults/isotropic_image.dat"), "truncated_octahedron")
    assert_recovers(result, radius_a=300)
    background = result.parameters["background"]
    assert abs(background.value - 0.005) < 3 * background.stderr
