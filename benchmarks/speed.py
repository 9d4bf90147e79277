"""Our models beside sasmodels' own, as CPU time in one run. Prints docs/performance.md's tables.

Run as `python -m benchmarks.speed [SECTION ...]`; all of it takes about eight minutes.
"""

import os
import subprocess
import sys
import tempfile

import numpy as np
from sasmodels import core
from sasmodels.data import empty_sesans
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import backend_of, load_model_info
from sasmodels_polyhedron.geometry.symmetry import diameter
from tests.compilers import compile_model
from tests.support import SHAPES, model, model_with

from .timing import (
    LONG,
    LONG_Q,
    SHORT,
    SHORT_Q,
    cpu_time,
    curve_call,
    curve_time,
    heading,
    peak_megabytes,
    row,
    seconds,
    spread,
)

OCTAHEDRON = "truncated_octahedron"
LABELS = {"c": "C", "opencl": "OpenCL"}


def built_in(name, backend):
    loaded = core.load_model(name, "double", "dll" if backend == "c" else "ocl")
    assert backend_of(loaded) == backend
    return loaded


def tinycc(name):
    return compile_model(load_model_info(name), "tinycc", tempfile.mkdtemp())[0]


def compare(case, ours, theirs, peer):
    ratio = f"{theirs / ours:.3g}" if ours < theirs < 999 * ours else f"{theirs / ours:.0f}"
    verdict = f"{ratio} times faster" if ours < theirs else f"{ours / theirs:.2g} times the time"
    row(case, seconds(ours), f"`{peer}` {seconds(theirs)}", verdict)


def headline():
    heading("Case", "Ours", "sasmodels", "Ratio")
    theirs = curve_time(built_in(OCTAHEDRON, "c"), LONG_Q, LONG, "truncation")
    for label, ours in (("C", model(OCTAHEDRON, "c")), ("tinycc", tinycc(OCTAHEDRON))):
        compare(
            f"Long curve, {label}", curve_time(ours, LONG_Q, LONG, "truncation"), theirs, OCTAHEDRON
        )
    line = np.linspace(-0.3, 0.3, 256)
    detector = tuple(grid.ravel() for grid in np.meshgrid(line, line))
    for backend, label in LABELS.items():
        pair = model(OCTAHEDRON, backend), built_in(OCTAHEDRON, backend)
        times = [curve_time(m, SHORT_Q, SHORT, "truncation") for m in pair]
        compare(f"Short curve, {label}", *times, OCTAHEDRON)
        for view, angles in (("zero angles", {}), ("tilted", {"theta": 20, "phi": 30, "psi": 10})):
            times = [
                curve_time(m, detector, {"truncation": 0.2} | angles, "truncation") for m in pair
            ]
            compare(f"2D, 256 x 256, {view}, {label}", *times, OCTAHEDRON)

        times = {
            s.name: curve_time(
                model(s.name, backend), SHORT_Q, {s.size: 400} | spread(s.size, 0.1), s.size
            )
            for s in SHAPES
            if s.is_fixed
        }
        slowest = max(times, key=times.get)
        sphere = curve_time(
            built_in("sphere", backend), SHORT_Q, {"radius": 400} | spread("radius", 0.1), "radius"
        )
        compare(
            f"Short curve, slowest one-size shape (`{slowest}`), {label}",
            times[slowest],
            sphere,
            "sphere",
        )

        times = [
            curve_time(m, SHORT_Q, {radius: 100, "length": 1000} | spread(radius, 0.1), "length")
            for m, radius in (
                (model("prism", backend), "radius_average"),
                (built_in("cylinder", backend), "radius"),
            )
        ]
        compare(f"Short curve, five-sided prism, {label}", *times, "cylinder")


def catalogue():
    """The long curve at the default proportions, scaled to a diameter of 900 A."""
    heading("Model", "C", "Times `sphere`", "tinycc")
    sphere = curve_time(
        built_in("sphere", "c"), LONG_Q, {"radius": 450} | spread("radius", 0.07), "radius"
    )
    for shape in (s for s in SHAPES if not s.is_fixed):
        values = shape.defaults | ({"truncation": 0.2} if "truncation" in shape.defaults else {})
        scale = 900 / diameter(shape.mesh(values)[0])
        given = {p.name: values[p.name] * (scale if p.is_length else 1) for p in shape.parameters}
        given |= spread(shape.size, 0.07)
        changed = shape.parameters[-1].name
        default, tiny = (
            curve_time(m, LONG_Q, given, changed)
            for m in (model(shape.name, "c"), tinycc(shape.name))
        )
        row(f"`{shape.name}`", seconds(default), f"{default / sphere:.0f}", seconds(tiny))


def cache():
    heading("Where the cache cannot help", "Slowest of 30 calls, over no cache")
    cached, plain = (
        model(OCTAHEDRON, "c"),
        model_with("#define POLYHEDRON_NO_CACHE", OCTAHEDRON, "c"),
    )
    few = np.geomspace(0.001, 0.3, 20)
    plain_shape = {"radius_a": 400, "truncation": 0.2, "scale": 1}
    cases = {
        "Dispersity in `truncation`": (
            SHORT_Q,
            plain_shape | spread("truncation", 0.1),
            "truncation",
        ),
        "20 q points, size dispersity": (few, SHORT, "truncation"),
        "20 q points, the same shape again and again": (few, plain_shape, "scale"),
    }
    for case, arguments in cases.items():
        # The least of five series, call by call, leaves out the noise of the machine.
        series = {cached: [], plain: []}
        for repeat in range(5):
            q, given, changed = arguments
            given = given | {"truncation": 0.2 + 1e-3 * repeat}
            for loaded, found in series.items():
                call = curve_call(loaded, q, given, changed)
                found.append([cpu_time(call, budget=1e-9) for _ in range(30)])
        with_cache, without = (np.min(found, axis=0) for found in series.values())
        row(case, f"{with_cache.max() / np.median(without):.2f}")


def large():
    heading("Large particles, C", "One size", "10% dispersity, 35 points")
    q = np.geomspace(1e-4, 1, 200)
    cases = {
        "2 µm cube, 200 q to 1": ("cube", {"edge": 2e4}),
        "2 µm rhombic dodecahedron, the same": ("rhombic_dodecahedron", {"edge": 2e4}),
        "2 µm truncated octahedron, the same": (OCTAHEDRON, {"radius_a": 1e4, "truncation": 0.2}),
        "20 µm pentagonal rod of radius 200 Å, the same": (
            "prism",
            {"radius_average": 200, "length": 2e5},
        ),
    }
    for case, (name, given) in cases.items():
        size, changed = next(iter(given)), list(given)[-1]
        times = [
            curve_time(model(name, "c"), q, given | extra, changed)
            for extra in ({}, spread(size, 0.1))
        ]
        row(case, *map(seconds, times))
    for name, size in (("cube", {"edge": 2e4}), (OCTAHEDRON, {"radius_a": 1e4, "truncation": 0.2})):
        direct = DirectModel(empty_sesans(np.linspace(200, 4e4, 200)), model(name, "c"))
        times = []
        for extra in ({}, spread(next(iter(size)), 0.1)):
            given = size | extra

            def call(given=given, direct=direct, changed=list(size)[-1]):
                given[changed] *= 1 + 1e-5
                direct(**given)

            times.append(cpu_time(call))
        row(f"SESANS to 4 µm, 2 µm {name.replace('_', ' ')}", *map(seconds, times))

    heading("Long curve, C", "Time", "Added memory")
    more = np.linspace(LONG_Q[0], LONG_Q[-1], 10 * len(LONG_Q))
    for case, q, factor in (
        ("As it is", LONG_Q, 1),
        ("10 times the q points", more, 1),
        ("10 times the size", LONG_Q, 10),
    ):
        call = curve_call(
            model(OCTAHEDRON, "c"), q, LONG | {"radius_a": 530 * factor}, "truncation"
        )
        memory = peak_megabytes(call)
        row(case, seconds(cpu_time(call)), f"{memory:.1f} MB")


FIRST_USE = """
import sys, time
from sasmodels_polyhedron import load_model
from sasmodels.direct_model import call_kernel
import numpy as np
start = time.perf_counter()
call_kernel(load_model(*sys.argv[1:]).make_kernel([np.array([0.01])]), {})
print(time.perf_counter() - start)
"""


def first_use():
    heading("First use, wall time, all models", "Least", "Most")
    for backend, label in LABELS.items():
        times = []
        for shape in SHAPES:
            with tempfile.TemporaryDirectory() as cold:
                empty = dict.fromkeys(["SAS_DLL_PATH", "POCL_CACHE_DIR", "XDG_CACHE_HOME"], cold)
                command = [sys.executable, "-c", FIRST_USE, shape.name, backend]
                times.append(float(subprocess.check_output(command, env=os.environ | empty)))
        row(label, seconds(min(times)), seconds(max(times)))


if __name__ == "__main__":
    sections = {f.__name__: f for f in (headline, catalogue, cache, large, first_use)}
    for name in sys.argv[1:] or sections:
        sections[name]()
