"""The cache of the C path cannot be seen, under gcc's or clang's atomics and under tinycc's.

Work is counted by a probe compiled into the kernel; benchmarks/speed.py has the times.
"""

import ctypes
import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sasmodels_polyhedron import load_model_info
from sasmodels_polyhedron.shapes import CATALOGUE

from .. import oracle
from ..compilers import compile_model, compiler_command
from ..support import (
    SHAPES,
    UNIT,
    averages,
    end_cases,
    intensity,
    model,
    random_cases,
    seeded,
    slds,
)

NAME = "truncated_octahedron"
SPREAD = {"radius_a_pd": 0.1, "radius_a_pd_n": 35}
DENSE = np.linspace(0.001, 0.1, 400)

COUNTER = "double directions;\n"
#: Where work is done, and how much, in directions of a direct average. A swept direction counts
#: as it was timed under tinycc, where it is the dearest.
COUNTS = {
    "    total.even = total.odd = EVERY_LANE(0.0);\n": "directions += 1.0;\n",
    "    const Lanes q_squared = {NORM(q)};\n": "directions += 5.0;\n",  # by faces: 5 to 20
    "        sweep.is_complex = has_moved_spheres;\n": "directions += 2.5 + nodes/12.0;\n",
}
PROBES = """
long cache_bytes(void) { return sizeof cache_slots; }
void set_locks(int held) { for (int i = 0; i < CACHE_SLOTS; i++) cache_slots[i].lock = held; }
void forget(void) { for (int i = 0; i < CACHE_SLOTS; i++) cache_slots[i].in_use = 0; }
"""


class Probed:
    def __init__(self, compiler, folder, cached):
        info = load_model_info(NAME)
        code = COUNTER + info.c_code
        for line, count in COUNTS.items():
            assert code.count(line) == 1
            code = code.replace(line, count + line)
        info.c_code = code + PROBES if cached else "#define POLYHEDRON_NO_CACHE\n" + code
        self.model = compile_model(info, compiler, folder)[0]
        self.library = ctypes.CDLL(self.model.dllpath)

    def work(self, q, **parameters):
        count = ctypes.c_double.in_dll(self.library, "directions")
        count.value = 0
        intensity(self.model, q, **parameters)
        return count.value


@pytest.fixture(scope="module", params=["cc", "tinycc"])
def pair(request, tmp_path_factory):
    if compiler_command(request.param) is None:
        pytest.skip(f"{request.param} cannot run here")
    return [Probed(request.param, tmp_path_factory.mktemp("lib"), kind) for kind in (True, False)]


pytestmark = pytest.mark.xdist_group("cache")


def without_the_cache(shape, q, given):
    """Each q by itself, after a dozen other shapes have pushed this one out of the cache. Else
    the requests would add up, and a sweep would begin at a q that depends on the tests before."""
    loaded, varied = model(shape.name, "c"), shape.parameters[-1].name
    others = shape.generic() | {f"{varied}_pd": 1e-3, f"{varied}_pd_n": 12}
    found = []
    for each in q:
        intensity(loaded, [0.0], **others)
        found.extend(intensity(loaded, [each], **given))
    return np.array(found)


def test_results_do_not_depend_on_what_came_before(pair):
    cached, plain = pair
    rng = seeded("history")
    q = np.geomspace(0.001, 0.1, 40)
    expected = averages(plain.model, q, truncation=0.2, **SPREAD)[:2]
    for _ in range(8):
        earlier = rng.permutation(DENSE)[: rng.integers(1, 400)] if rng.random() < 0.5 else DENSE
        intensity(cached.model, earlier, truncation=rng.choice([0.2, 0.2 + 1e-9, 0.3]))
        mean, mean_square = averages(cached.model, q, truncation=0.2, **SPREAD)[:2]
        np.testing.assert_allclose(mean_square, expected[1], rtol=1e-11)
        assert (np.abs(mean - expected[0]) < 1e-11 * np.sqrt(expected[1])).all()
    assert cached.work(q, truncation=0.2, **SPREAD) < 0.1 * plain.work(q, truncation=0.2, **SPREAD)


@pytest.mark.parametrize("shape", [s for s in SHAPES if not s.is_fixed], ids=lambda s: s.name)
def test_every_model_gives_the_same_cold_and_warm(shape):
    """A call with one q is direct, and one with dense q sweeps the grid."""
    loaded = model(shape.name, "c")
    for values in random_cases(shape, 2) + end_cases(shape)[:1]:
        given = values | slds(shape) | ({"sld_core": -0.4321} if shape.core else {})
        q = np.linspace(0, 100, 1500) / np.linalg.norm(shape.mesh(given)[0], axis=1).max()
        cold = without_the_cache(shape, q[::19], given)
        warm = [intensity(loaded, q, **given) for _ in range(2)][-1][::19]
        assert (warm != cold).mean() > 0.5
        np.testing.assert_allclose(warm, cold, rtol=1e-11)


def test_a_dense_curve_is_swept_after_a_far_point_of_another_shape(pair):
    cached, plain = pair
    intensity(cached.model, [3.0], radius_a=400, truncation=0.31)
    q, given = np.linspace(0, 0.2, 1500), {"radius_a": 400, "truncation": 0.32}
    assert cached.work(q, **given) < 0.5 * plain.work(q, **given)


@pytest.mark.parametrize("thickness", [0.01, 3, 10])
def test_a_thin_hollow_shell_with_many_sides_where_most_digits_cancel(thickness):
    given = {"n_sides": 50, "thickness": thickness, "sld_core": 1, "sld_shell": 3, "sld_solvent": 1}
    q = np.linspace(0, 0.02, 600)
    cold = without_the_cache(CATALOGUE["core_shell_prism"], q[::7], given)
    warm = [intensity(model("core_shell_prism", "c"), q, **given) for _ in range(2)][-1]
    np.testing.assert_allclose(warm[::7], cold, rtol=1e-11)


@pytest.mark.parametrize(
    ("q", "given"),
    [
        (np.geomspace(0.001, 0.1, 200), {"truncation_pd": 0.1, "truncation_pd_n": 12}),
        (DENSE, {"truncation_pd": 0.1, "truncation_pd_n": 6}),
        (np.geomspace(0.001, 0.3, 20), {}),
        (np.geomspace(0.3, 0.001, 20), {}),
        (np.geomspace(0.001, 0.1, 20), SPREAD),
        ([0.2], {}),
        (np.linspace(0.2, 0.2001, 12), {}),
    ],
)
def test_no_call_does_twice_the_work(pair, q, given):
    cached, plain = pair
    cached.library.forget()
    cached.work(np.linspace(0.001, 0.01, 500), truncation=0.2)  # leaves credit behind
    direct = plain.work(q, truncation=0.2, **given)
    assert max(cached.work(q, truncation=0.2, **given) for _ in range(5)) < 2 * direct


@pytest.mark.parametrize("given", [SPREAD, {"truncation_pd": 0.1, "truncation_pd_n": 6}])
def test_dense_q_takes_a_fraction_of_the_work(pair, given):
    q = np.linspace(0.002, 0.2, 1000)
    cached, plain = (
        each.work(q[::step], truncation=0.21, **given)
        for each, step in zip(pair, (1, 20), strict=True)
    )
    assert cached < 0.15 * 20 * plain


def test_a_call_that_is_shorter_than_the_one_before_does_not_pay_for_it(pair):
    for count in (1, 3, 10, 30, 100):
        pair[0].work(DENSE, truncation=0.3 + 1e-3 * count)
        work = [each.work(DENSE[:count], truncation=0.1 + 1e-3 * count) for each in pair]
        assert work[0] < 2 * work[1]


def test_a_run_of_like_shapes_is_swept_at_once_and_its_end_wastes_one_sweep_at_most(pair):
    cached, plain = pair
    cached.library.forget()
    q = np.geomspace(0.0001, 0.1, 400)
    first, *_, last = (cached.work(q, truncation=0.25 + 1e-3 * k) for k in range(4))
    assert last < 0.8 * first
    assert cached.work(q[-1:], truncation=0.26) < last + plain.work(q[-1:], truncation=0.26)
    assert cached.work(q[-1:], truncation=0.27) == plain.work(q[-1:], truncation=0.27)


def test_memory_is_bounded(pair):
    assert pair[0].library.cache_bytes() < 2**20
    assert "alloc" not in load_model_info(NAME).c_code


def test_threads_share_it_safely(pair):
    cached, plain = pair
    # More shapes than slots, so that threads also evict each other's.
    shapes = np.linspace(0.1, 0.4, 20)
    q = DENSE[:150]
    expected = {t: intensity(plain.model, q, truncation=t) for t in shapes}
    jobs = seeded("threads").choice([*shapes, *[shapes[0]] * 20], 150)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda t: intensity(cached.model, q, truncation=t), jobs))
    np.testing.assert_allclose(results, [expected[t] for t in jobs], rtol=1e-11)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("held", [0, 1], ids=["free", "forked while other threads held the locks"])
def test_a_forked_child_computes_the_same(pair, held):
    cached, plain = pair
    intensity(cached.model, DENSE[:100], truncation=0.2)
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe()
    child = context.Process(
        target=lambda: writer.send(intensity(cached.model, DENSE, truncation=0.2)), daemon=True
    )
    cached.library.set_locks(held)
    child.start()
    cached.library.set_locks(0)
    assert reader.poll(60), "the child hangs"
    np.testing.assert_allclose(
        reader.recv(), intensity(plain.model, DENSE, truncation=0.2), rtol=1e-11
    )
    child.join()


def test_work_stops_growing_past_the_exact_limit(pair):
    diameter = 800
    at_limit, *beyond = (pair[1].work([x / diameter]) for x in (4000, 4100, 2e4, 2e6))
    assert len(set(beyond)) == 1
    assert beyond[0] < at_limit


@pytest.mark.parametrize("sides", [(200, 300, 500), (2, 3, 600)], ids=["brick", "needle"])
def test_a_curve_swept_to_the_end_of_the_exact_regime_against_the_closed_form(sides):
    given = dict(zip(("length_a", "length_b", "height"), sides, strict=True), angle=90)
    q = np.linspace(0, 3999.9, 8000) / np.linalg.norm(sides)
    actual = averages(model("rectangular_frustum", "c"), q, **given, sld=1, sld_solvent=0)[1]
    chosen = [1234, 4321, 6789, -1]
    expected = [UNIT**2 * oracle.box_average(sides, k)[1] for k in q[chosen]]
    np.testing.assert_allclose(actual[chosen], expected, rtol=1e-9)
