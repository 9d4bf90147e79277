"""On OpenCL, `load_model` gives a kernel that takes a whole curve and sweeps each shape once."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sasmodels import core, kerneldll
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel, call_Fq, call_kernel

from sasmodels_polyhedron import load_model, load_model_info
from sasmodels_polyhedron.models.loading import build_model

from .. import oracle
from ..support import UNIT, averages, intensity, model, model_with

pytestmark = [pytest.mark.usefixtures("opencl"), pytest.mark.xdist_group("truncated_octahedron")]

OCTAHEDRON = "truncated_octahedron"
Q = np.linspace(0.0016, 0.255, 420)
SIZES = {"radius_a": 300, "truncation": 0.2, "radius_a_pd": 0.07, "radius_a_pd_n": 35}
BOTH = SIZES | {"radius_a_pd_n": 5, "truncation_pd": 0.2, "truncation_pd_n": 7}


@pytest.fixture
def launches(monkeypatch):
    """The name and the number of items of each launch so far."""
    from sasmodels_polyhedron.bulk.program import Program

    found, launch = [], Program.launch

    def note(self, name, integers, *buffers, **options):
        found.append((name, integers[0] * options.get("rows", 1)))
        launch(self, name, integers, *buffers, **options)

    monkeypatch.setattr(Program, "launch", note)
    return found


@pytest.fixture
def swept(monkeypatch):
    """How many shapes each sweep so far has taken."""
    from sasmodels_polyhedron.bulk import tasks

    found, sweep = [], tasks.sweep

    def note(program, shapes, reach):
        found.append(np.count_nonzero(reach >= 0))
        return sweep(program, shapes, reach)

    monkeypatch.setattr(tasks, "sweep", note)
    return found


def assert_as_in_c(name, q, given, loaded=None):
    """Both averages, the effective radius and the volumes."""
    actual, expected = (
        averages(each, q, **given) for each in (loaded or model(name, "opencl"), model(name, "c"))
    )
    assert_allclose(actual[1], expected[1], rtol=1e-10)
    assert_allclose(
        actual[0] / np.sqrt(expected[1]), expected[0] / np.sqrt(expected[1]), atol=1e-10
    )
    assert_allclose(actual[2:], expected[2:], rtol=1e-13)


def test_all_sizes_share_one_sweep_and_a_few_launches(swept, launches):
    assert_as_in_c(OCTAHEDRON, Q, SIZES | {"truncation": 0.21})
    assert swept == [1] and len(launches) <= 7


def test_each_distinct_shape_is_swept_once(swept):
    assert_as_in_c(OCTAHEDRON, Q, BOTH)
    assert swept == [7]


def test_the_last_sweep_serves_until_the_shape_or_the_range_changes(swept):
    given = SIZES | {"truncation": 0.22}
    for change, sweeps in [({}, 1), ({"radius_a": 280, "sld": 3}, 1), ({"radius_a": 400}, 2)]:
        assert_as_in_c(OCTAHEDRON, Q, given | change)
        assert len(swept) == sweeps
    assert_as_in_c(OCTAHEDRON, Q, given | {"truncation": 0.22 + 1e-7})
    assert len(swept) == 3


def test_a_few_far_q_are_not_swept(swept):
    assert_as_in_c(OCTAHEDRON, np.linspace(0.3, 0.9, 10), {"truncation": 0.23})
    assert not swept


@pytest.mark.parametrize("mode", [0, 1, 2, 3])
@pytest.mark.parametrize("name", [OCTAHEDRON, "cube"])
def test_the_volume_and_the_radii_at_one_q(name, mode):
    assert_as_in_c(name, [1e-9], {"radius_effective_mode": mode})


def test_a_request_in_many_pieces_is_the_same(monkeypatch, launches):
    for constant, value in {
        "bulk.tasks.LAUNCH_WORK": 2**17,
        "bulk.tasks.CPU_ITEM_WORK": 2**14,
        "bulk.requests.SHAPES_AT_ONCE": 3,
        "bulk.requests.LAUNCH_PAIRS": 1000,
        "models.request_model.POINTS_AT_ONCE": 24,
    }.items():
        monkeypatch.setattr(f"sasmodels_polyhedron.{constant}", value)
    assert_as_in_c(OCTAHEDRON, [*Q, 2.0], BOTH | {"truncation": 0.24})
    assert len(launches) > 100


@pytest.mark.parametrize("name", [OCTAHEDRON, "cube"])
def test_q_in_any_order_and_of_any_value(name):
    q = np.concatenate([Q[::-1], [0, -0.1, np.nan, np.inf, 1e-300, 90]])
    actual, expected = (intensity(model(name, backend), q) for backend in ("opencl", "c"))
    assert np.isnan(actual).sum() == 2
    assert_allclose(actual, expected, rtol=1e-9)
    assert np.isnan(intensity(model(name, "opencl"), [np.nan] * 20)).all()


def test_invalid_points_and_those_under_the_cutoff_are_left_out():
    kernels = [model("core_shell_prism", backend).make_kernel([Q]) for backend in ("opencl", "c")]
    given = {"length_pd": 0.3, "length_pd_n": 9, "thickness_pd": 0.2, "thickness_pd_n": 4}
    actual, expected = (call_Fq(kernel, given, cutoff=1e-3) for kernel in kernels)
    assert_allclose(actual[1], expected[1], rtol=1e-10)
    assert_allclose(actual[2:], expected[2:], rtol=1e-13)
    assert abs(actual[1] / call_Fq(kernels[0], given)[1] - 1).max() > 1e-5
    nothing = call_kernel(kernels[0], {"radius_average": 0, "thickness": 0, "background": 0.25})
    assert (nothing == 0.25).all()


def test_deep_minima_of_a_hollow_shell():
    given = {"edge": 300, "thickness": 3, "sld_core": 1, "sld_solvent": 1}
    assert_as_in_c("core_shell_cube", Q, given | {"edge_pd": 0.001, "edge_pd_n": 3})


def test_smeared_in_a_sum_with_beta_and_after_pickling():
    data = empty_data1D(Q[::4], resolution=0.05)
    given = {f"A_{key}": value for key, value in SIZES.items()}
    given |= {"A_structure_factor_mode": 1, "A_radius_effective_mode": 2, "B_scale": 1e-9}
    ours, theirs = (model(f"{OCTAHEDRON}@hardsphere+power_law", each) for each in ("opencl", "c"))
    for loaded in (ours, pickle.loads(pickle.dumps(ours))):
        actual, expected = (DirectModel(data, each)(**given) for each in (loaded, theirs))
        assert_allclose(actual, expected, rtol=1e-8)


def test_no_c_compiler_is_needed(tmp_path, monkeypatch):
    expected = intensity(model(OCTAHEDRON, "c"), Q, **SIZES)
    monkeypatch.setattr(kerneldll, "SAS_DLL_PATH", str(tmp_path))
    monkeypatch.setattr(kerneldll, "compile_command", lambda source, output: ["no-such-compiler"])
    assert_allclose(intensity(load_model(OCTAHEDRON, "opencl"), Q, **SIZES), expected, rtol=1e-10)


def test_a_plugin_whose_kernel_was_edited_keeps_its_edit(launches):
    info = load_model_info("cube")
    info.c_code = info.c_code.replace("*F2 = factor*", "*F2 = 3.0*factor*")
    expected = 3 * intensity(model("cube", "c"), Q)
    assert_allclose(intensity(build_model(info, "opencl"), Q), expected, rtol=1e-10)
    assert not launches


@pytest.mark.slow
def test_a_reparameterized_model(swept):
    rows = [["across", "Ang", 600, [0, np.inf], "volume", ""]]
    info = core.reparameterize(load_model_info(OCTAHEDRON), rows, "radius_a = across/2", __file__)
    given = {"truncation": 0.2, "across_pd": 0.07, "across_pd_n": 35}
    actual = intensity(build_model(info, "opencl"), Q, **given)
    assert_allclose(actual, intensity(model(OCTAHEDRON, "c"), Q, **SIZES), rtol=1e-10)
    assert swept == [1]


@pytest.mark.slow
def test_a_magnetic_pattern():
    given = {"sld_M0": 30, "sld_mtheta": 40, "up_frac_i": 0.3, "theta": 20} | SIZES
    q = Q[:40], Q[40:80]
    actual, expected = (intensity(model(OCTAHEDRON, b), q, **given) for b in ("opencl", "c"))
    assert_allclose(actual, expected, rtol=1e-9)


@pytest.mark.slow
def test_the_gpu_path_has_thousands_of_work_items(launches):
    loaded = model_with("#define USE_SINCOS", OCTAHEDRON, "opencl")
    assert_as_in_c(OCTAHEDRON, Q, SIZES | {"radius_a": 1000}, loaded)
    first = dict(reversed(launches))
    assert first["average"] > 2000 and first["read_curve"] > 2000


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["", "#define USE_SINCOS"])
@pytest.mark.parametrize("name", [OCTAHEDRON, "bifrustum", "core_shell_cube", "tetrahedron"])
def test_float32(name, prefix):
    loaded, q = model_with(prefix, name, "opencl", "single"), np.linspace(1e-3, 0.3, 2000)
    limit = 5e-5 if loaded.info.single else 5e-4
    assert_allclose(intensity(loaded, q), intensity(model(name, "c"), q), rtol=limit)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cube", "rectangular_frustum"])
@pytest.mark.parametrize("points", [3, 3000])
def test_boxes_are_exact_up_to_4000(name, points, swept):
    sides = (100, 100, 100) if name == "cube" else (100, 150, 400)
    given = dict(zip(("length_a", "length_b", "height"), sides, strict=True), angle=90)
    given = {"edge": 100} if name == "cube" else given
    q = np.linspace(2100, 3999, points) / np.linalg.norm(sides)
    actual = averages(model(name, "opencl"), q, **given, sld=1, sld_solvent=0)[1] / UNIT**2
    for k in (0, points // 2, -1):
        assert actual[k] == pytest.approx(oracle.box_average(sides, q[k])[1], rel=1e-8)
    assert bool(swept) == (name != "cube" and points > 3)
