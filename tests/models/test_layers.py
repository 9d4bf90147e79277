"""Composed models against the oracle, and against the models that they coincide with."""

import ctypes
import pickle

import numpy as np
import pytest
from sasmodels import core
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import (
    Polyhedron,
    compose_model,
    export_model,
    load_model,
    load_model_info,
)
from sasmodels_polyhedron.models.compose import composed_model_info
from sasmodels_polyhedron.models.infos import shape_of
from sasmodels_polyhedron.models.loading import build_model
from sasmodels_polyhedron.reference.layers import Layers
from sasmodels_polyhedron.shapes import CATALOGUE
from sasmodels_polyhedron.shapes.composed import BODIES

from .. import oracle, oracle_solids
from ..composed import compiled_quickly, composed, composed_info, draw, oracle_layers
from ..support import UNIT, averages, end_cases, intensity, model, particle_q, seeded

pytestmark = pytest.mark.xdist_group("composed")
SOLIDS = [name for name, body in BODIES.items() if body.is_convex and name != "sphere"]
#: Between them, these have every kind of solid.
USUAL = [
    "frustum sphere movable shell",
    "truncated_octahedron dented movable shell",
    "pebble cubic_crystal movable shell",
    "sphere sphere movable shell",
    "prism prism movable",
]
#: Each solid once outside and once inside, and the unusual meshes.
FURTHER = [
    *(f"{a} {b} movable shell" for a, b in zip(SOLIDS, np.roll(SOLIDS, 7), strict=True)),
    *["dented boulder movable", "boulder shell", "needle shell", "sphere cube", "cube"],
    *["sphere tetrahexahedron movable", "cube trisoctahedron movable shell"],
]
#: By default, gcc and OpenCL compile few models, since each takes seconds.
DEFAULT = {"numpy": USUAL, "quick": USUAL, "c": USUAL[:1], "opencl": USUAL[:1]}


def on_routes(*routes):
    cases = [
        pytest.param(case, route, marks=[] if case in DEFAULT[route] else pytest.mark.slow)
        for case in USUAL + FURTHER
        for route in routes
    ]
    return pytest.mark.parametrize(("case", "route"), cases)


every_case = on_routes(*DEFAULT)
Q = np.geomspace(1e-3, 0.2, 9)
DETECTOR = tuple(seeded("detector").uniform(-0.1, 0.1, (2, 20)))
ANGLES = {"theta": 25, "phi": -70, "psi": 40}
AT_REST = dict.fromkeys(
    ["offset_a", "offset_b", "offset_c", "core_theta", "core_phi", "core_psi"], 0
)


@pytest.fixture
def loaded(case, route, request):
    if route == "opencl":
        request.getfixturevalue("opencl")
        if not composed_info(case).opencl:
            pytest.skip("this model is for the C path")
    return composed(case, route)


def reach(case, values):
    return np.linalg.norm(shape_of(composed_info(case)).mesh(values)[0], axis=1).max()


def porod_level(case, values):
    layers, balls, _ = oracle_layers(case, values)
    level = sum(c**2 * Polyhedron(v, f).area for c, v, f in layers)
    return UNIT**2 * 2 * np.pi * (level + sum(c**2 * 4 * np.pi * r**2 for c, r, _ in balls))


def assert_oracles_curve(loaded, case, values, reduced=(4, 13)):
    layers, balls, volume = oracle_layers(case, values)
    q = np.array(reduced) / reach(case, values)
    mean, mean_square = np.transpose([oracle.average(layers, k, balls) for k in q])
    actual = averages(loaded, q, **values)
    np.testing.assert_allclose(actual[1], UNIT**2 * mean_square, rtol=1e-8, err_msg=str(values))
    assert (np.abs(actual[0] / UNIT - mean) < 1e-8 * np.sqrt(mean_square)).all(), values
    assert actual[3] == pytest.approx(volume, rel=1e-11)


@every_case
def test_curve_for_random_parts_offsets_and_turns(case, loaded):
    for which in range(2):
        assert_oracles_curve(loaded, case, draw(case, which))


@every_case
def test_oriented_amplitude(case, route, loaded):
    values = draw(case, 2)
    layers, balls, volume = oracle_layers(case, values)
    qx = np.array([0, 1e-6, 0.3, 2, 30, 5, 400]) / reach(case, values)
    qy = qx * [0, 1, 0, 0.7, 0, 1, 0.2]
    for angles in (ANGLES, dict.fromkeys(ANGLES, 0)):
        q = particle_q(qx, qy, **angles)
        exact = sum(c * oracle.solid_form_factor(v, f, q) for c, v, f in layers)
        exact += sum(c * oracle.ball_form_factor(r, centre, q) for c, r, centre in balls)
        if route == "numpy":
            shape = shape_of(composed_info(case))
            steps = np.diff([values[sld] for sld in ("sld_solvent", *shape.slds)])
            actual = Layers(shape.parts(values)).form_factor(steps, q)
        else:
            squares = intensity(loaded, (qx, qy), **values, **angles)
            actual, exact = np.sqrt(squares * volume) / UNIT, np.abs(exact)
        np.testing.assert_allclose(actual, exact, rtol=1e-9, atol=1e-14 * volume)


@every_case
def test_effective_radii(case, loaded):
    values = draw(case, 3)
    layers, balls, volume = oracle_layers(case, values)
    if case.startswith("sphere"):
        radii = [balls[0][1]] * 3
    else:
        nearest = -ConvexHull(layers[0][1]).equations[:, 3].max()
        radii = [
            np.cbrt(volume * 3 / (4 * np.pi)),
            np.linalg.norm(layers[0][1], axis=1).max(),
            nearest,
        ]
    for mode, expected in enumerate(radii, start=1):
        result = averages(loaded, [1e-3], radius_effective_mode=mode, **values)
        assert result[2] == pytest.approx(expected, rel=1e-10)


@on_routes("quick", "c")
def test_the_sweep_gives_what_single_q_do_even_if_the_core_sticks_out(case, route):
    values = draw(case, 4)
    if "movable" in case:
        values["offset_b"] = 1.5 * reach(case, values)
        assert_oracles_curve(composed(case, route), case, values, [5])
    q = np.linspace(0, 30, 1200) / reach(case, values)
    alone = intensity(composed(case, route), q[::149], **values)
    swept = [intensity(composed(case, route), q, **values) for _ in range(2)][-1][::149]
    assert (swept != alone).mean() > 0.5
    np.testing.assert_allclose(swept, alone, rtol=1e-10)


@pytest.mark.parametrize("name", SOLIDS)
def test_a_shell_moves_each_plane_out_however_thick(name):
    body, directions = BODIES[name], seeded(name).normal(size=(3, 2000))
    for which, values in enumerate([*map(body.generic, range(4)), *end_cases(body)]):
        thickness = [0.1, 15, 300, 1e4][which % 4]
        layer = body.shell(values, thickness)
        actual = layer.body.surface(layer.values)[0] + layer.offset
        expected = oracle_solids.vertices(name, values, thickness)
        # How far each reaches in many directions, since a vertex between flat faces means nothing.
        reaches = [(points @ directions).max(axis=0) for points in (actual, expected)]
        np.testing.assert_allclose(*reaches, rtol=1e-9, err_msg=str(values))


@pytest.mark.parametrize(
    "stretch",
    [
        {"outer_b2a_ratio": 1, "outer_c2a_ratio": 1, "outer_truncation": 0, "thickness": 0},
        {"outer_b2a_ratio": 1, "outer_c2a_ratio": 1, "outer_truncation": 0.5, "thickness": 1e-9},
        {"outer_b2a_ratio": 1.3, "outer_c2a_ratio": 0.1, "outer_truncation": 0.5, "thickness": 60},
        {"outer_b2a_ratio": 0.2, "outer_c2a_ratio": 0.1, "outer_truncation": 0.4, "thickness": 900},
    ],
)
def test_a_shell_whose_topology_changes(stretch):
    case = USUAL[1]
    assert_oracles_curve(composed(case, "quick"), case, draw(case) | stretch)


def test_a_shell_on_a_mesh_whose_facets_a_file_has_split_and_rounded():
    given = {"n_sides": 20, "edge": 30, "top_ratio": 0.6, "height": 200}
    turn = Rotation.from_rotvec([0.3, 0.5, 0.7])
    points = oracle_solids.vertices("frustum", given)
    rounded = turn.apply(points).astype(np.float32)
    info = composed_model_info(Polyhedron(rounded, oracle.hull_faces(points)), shell=True)
    loaded = compiled_quickly(info)[0]
    for thickness in (0, 1, 50, 2000):
        expected = ConvexHull(oracle_solids.vertices("frustum", given, thickness)).volume
        assert averages(loaded, [0], thickness=thickness)[3] == pytest.approx(expected, rel=2e-6)


#: Changes to a centred core, and the copies of the wedge that the symmetry then leaves.
PRISM_IN_PRISM = [
    ({"outer_n_sides": 4, "core_n_sides": 8}, 8),
    ({"outer_n_sides": 5, "core_n_sides": 15}, 20),
    ({"outer_n_sides": 6, "core_n_sides": 3}, 12),
    ({"outer_n_sides": 4, "core_n_sides": 5}, 4),
    ({"outer_n_sides": 5, "core_n_sides": 5, "offset_c": 90}, 10),
    ({"outer_n_sides": 4, "core_n_sides": 8, "core_psi": 10}, 4),
    ({"outer_n_sides": 4, "core_n_sides": 4, "offset_a": 50}, 4),
    ({"outer_n_sides": 4, "core_n_sides": 4, "offset_b": 50}, 4),
    ({"outer_n_sides": 5, "core_n_sides": 4, "offset_b": 50}, 2),
    ({"outer_n_sides": 4, "core_n_sides": 6, "core_theta": 8, "offset_c": 70}, 2),
    ({"outer_n_sides": 4, "core_n_sides": 6, "core_theta": 8, "offset_b": 30}, 2),
    ({"outer_n_sides": 4, "core_n_sides": 6, "core_theta": 8, "core_phi": 20}, 1),
]
COPIES_PROBE = """
int copies_of(const double *shape)
{
    const double contrasts[LAYERS] = {1.0, 1.0};
    Particle particle;
    Extent extent;
    prepare(shape, contrasts, &particle, &extent);
    return extent.copies;
}
int newest(void) { return newest_slot; }
"""


@pytest.fixture(scope="module")
def probed():
    info = composed_model_info("prism", "prism", movable=True)
    info.c_code += COPIES_PROBE
    return compiled_quickly(info)


@pytest.mark.parametrize(("change", "copies"), PRISM_IN_PRISM)
def test_the_shared_symmetry_is_used_and_no_more(change, copies, probed):
    case = "prism prism movable"
    values = draw(case) | AT_REST | change
    shape = [values[name] for name in shape_of(composed_info(case)).defaults]
    assert probed[1].copies_of((ctypes.c_double * len(shape))(*shape)) == copies
    assert_oracles_curve(composed(case, "quick"), case, values, [25])


def test_all_sizes_are_one_shape_to_the_cache(probed):
    loaded, library = probed
    values = draw("prism prism movable")
    intensity(loaded, [1e-3], **values)
    slot = library.newest()
    for factor in seeded("factors").uniform(0.5, 2, 20):
        intensity(loaded, [1e-3], **values | {"size_factor": factor})
        assert library.newest() == slot
    intensity(loaded, [1e-3], **values | {"offset_a": 1})
    assert library.newest() != slot


@pytest.mark.slow
@pytest.mark.parametrize("outer", ["cube", "tetrahedron", "frustum", "decahedron", "sphere"])
@pytest.mark.parametrize("inner", ["truncated_tetrahedron", "frustum", "needle", "sphere"])
def test_partial_symmetries_of_unlike_solids(outer, inner):
    case = f"{outer} {inner} movable"
    rng = seeded(case)
    for which in range(12):
        values = draw(case, which)
        values |= {name: 0 for name in AT_REST if rng.random() < 0.8}
        values |= {name: rng.integers(3, 7) for name in values if name.endswith("n_sides")}
        assert_oracles_curve(composed(case, "quick"), case, values, [15])


@pytest.mark.parametrize("name", [name for name, shape in CATALOGUE.items() if shape.core])
def test_a_core_shell_model_is_its_solid_with_a_shell(name):
    shape = CATALOGUE[name]
    theirs = shape.generic() | {"sld_core": 5, "sld_shell": -1, "sld_solvent": 2}
    ours = {f"outer_{key}": theirs[key] for key in shape.core.defaults} | {"sld_outer": 5}
    ours |= {key: theirs[key] for key in ("thickness", "sld_shell", "sld_solvent")}
    actual = intensity(composed(f"{shape.core.name} shell", "quick"), Q[:7], **ours)
    np.testing.assert_allclose(actual, intensity(model(name, "c"), Q[:7], **theirs), rtol=1e-10)


def test_a_prism_in_a_prism_is_the_core_shell_prism():
    theirs = {"n_sides": 4, "radius_average": 60, "length": 200, "thickness": 15, "sld_shell": 7}
    ours = {"outer_n_sides": 4, "outer_radius_average": 60 + 30 / np.sqrt(np.pi), "sld_outer": 7}
    ours |= {"outer_length": 230, "core_n_sides": 4, "core_radius_average": 60, "core_length": 200}
    for q in (Q, DETECTOR):
        np.testing.assert_allclose(
            intensity(composed("prism prism movable", "quick"), q, **ours, **ANGLES),
            intensity(model("core_shell_prism", "c"), q, **theirs, **ANGLES),
            rtol=1e-9,
        )


def test_spheres_are_sasmodels_core_shell_sphere():
    """With dispersity, magnetism and a structure factor; and far past the exact regime."""
    ours = composed("sphere sphere movable shell", "quick")
    theirs = core.load_model("core_shell_sphere", "double", "dll")
    common = {"thickness": 12, "sld_shell": 3, "sld_solvent": 1, "up_frac_i": 0.9, "up_theta": 60}
    magnetism = {"M0": 2, "mtheta": 30, "mphi": 50}
    given = {"outer_radius": 70, "core_radius": 0, "sld_outer": 6, "size_factor_pd": 0.1}
    given |= {"size_factor_pd_n": 9} | {f"sld_outer_{k}": v for k, v in magnetism.items()}
    other = {"radius": 70, "sld_core": 6, "radius_pd": 0.1, "radius_pd_n": 9}
    other |= {f"sld_core_{k}": v for k, v in magnetism.items()}
    np.testing.assert_allclose(
        intensity(ours, DETECTOR, **common, **given),
        intensity(theirs, DETECTOR, **common, **other),
        rtol=1e-10,
    )
    q = [0, *Q, 100]
    given = {"outer_radius": 82, "core_radius": 70, "sld_outer": 3, "thickness": 0}
    common = {"sld_core": 6, "sld_solvent": 1, "radius_effective_mode": 1}
    actual = averages(ours, q, **given, **common)
    expected = averages(theirs, q, radius=70, thickness=12, sld_shell=3, **common)
    for a, b in zip(actual, expected, strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-8)


def test_an_empty_core_is_an_exported_hollow_mesh(tmp_path):
    """The export is normalised by its material, and the composed model by its whole volume."""
    case = "prism prism movable"
    values = draw(case) | {"sld_outer": 3, "sld_core": 1, "sld_solvent": 1, "core_theta": 4}
    (_, outer, outside), (_, inner, inside) = oracle_layers(case, values)[0]
    cavity = [[v + len(outer) for v in face[::-1]] for face in inside]
    hollow = Polyhedron(np.vstack([outer, inner]), outside + cavity)
    q = np.array([0.1, 2, 9, 20]) / reach(case, values)
    (path,) = export_model(hollow, "hollow", tmp_path, qmax=q[-1], backend="numpy", progress=False)
    exported = averages(compiled_quickly(load_model_info(path))[0], q, sld=3, sld_solvent=1)
    actual = averages(composed(case, "quick"), q, **values)
    np.testing.assert_allclose(actual[1], exported[1], rtol=1e-6)
    assert actual[3] == pytest.approx(exported[3] * exported[4], rel=1e-12)

    info = composed_model_info(hollow)
    for alone in (compiled_quickly(info)[0], build_model(info, "numpy")):
        for a, b in zip(averages(alone, q, sld_outer=3, sld_solvent=1), exported, strict=True):
            np.testing.assert_allclose(a, b, rtol=1e-6)


def test_past_the_exact_limit_a_mesh_of_many_peaks_follows_porods_law():
    case, q = "rock shell", np.array([100.0])
    values = draw(case) | {"thickness": 0}
    level = porod_level(case, values | {"sld_shell": values["sld_solvent"]})
    assert averages(composed(case, "quick"), q, **values)[1] == pytest.approx(
        level / q**4, rel=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", [*USUAL, "rock shell"])
def test_far_out_the_fringes_average_to_porods_law(case):
    values = draw(case)
    q = 2e4 / reach(case, values) + np.linspace(0, 8, 240)
    curve = averages(composed(case), q, **values)[1]
    actual = np.average(curve * q**4, weights=np.hanning(len(q)))
    assert actual == pytest.approx(porod_level(case, values), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("case", [*USUAL, "tetrahedron frustum movable", "needle shell"])
def test_past_the_exact_limit_of_opencl_against_the_exact_c_path(case, opencl):
    plain = build_model(composed_info(case), "opencl", plain=True)
    for values in (draw(case), draw(case, 1) | (AT_REST if "movable" in case else {})):
        q = np.array([1400]) / reach(case, values)
        exact, actual = (averages(m, q, **values)[1] for m in (composed(case, "c"), plain))
        assert actual != pytest.approx(exact, rel=1e-10)
        assert (np.abs(actual - exact) < 0.02 * porod_level(case, values) / q**4).all()


@pytest.mark.slow
def test_thousands_of_work_items_fit_the_stack_of_an_opencl_cpu(opencl):
    case, line = USUAL[1], np.linspace(-0.05, 0.05, 128)
    for q in (tuple(grid.ravel() for grid in np.meshgrid(line, line)), np.linspace(0, 5e-3, 2**14)):
        expected = intensity(composed(case), q)
        for plain in (True, False):
            loaded = build_model(composed_info(case), "opencl", plain=plain)
            np.testing.assert_allclose(intensity(loaded, q), expected, rtol=1e-8)


@pytest.mark.parametrize("backend", [pytest.param("c", marks=pytest.mark.slow), "numpy"])
def test_a_composed_model_pickles_and_takes_a_structure_factor(backend, tmp_path):
    (path,) = compose_model("seeded", "cube", "sphere", directory=tmp_path)
    combined = pickle.loads(pickle.dumps(load_model(f"{path}@hardsphere", backend)))
    mean, mean_square, radius, volume, _ = averages(
        load_model(path, backend), Q[:6], radius_effective_mode=2
    )
    hardsphere = core.load_model("hardsphere", "double", "dll")
    factor = intensity(hardsphere, Q[:6], radius_effective=radius, volfraction=0.2)
    modes = {"structure_factor_mode": 1, "radius_effective_mode": 2}
    np.testing.assert_allclose(
        intensity(combined, Q[:6], volfraction=0.2, **modes),
        0.2 / volume * (mean_square + mean**2 * (factor - 1)),
        rtol=1e-9,
    )
