"""Our models beside `sphere` and sasmodels' other models, for docs/performance.md.

Run as `python -m benchmarks.speed [SECTION ...]`; all of it takes about ten minutes.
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
from sasmodels_polyhedron.models.compose import composed_model_info
from sasmodels_polyhedron.models.loading import build_model
from tests.compilers import compile_model
from tests.support import SHAPES, intensity, model, model_with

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
    side_by_side,
    spread,
)

OCTAHEDRON = "truncated_octahedron"
SAMPLE = ("cube", OCTAHEDRON, "prism", "bifrustum", "core_shell_cube", "core_shell_cubic_crystal")
LABELS = {"c": "C", "opencl": "OpenCL"}


def built_in(name, backend):
    loaded = core.load_model(name, "double", "dll" if backend == "c" else "ocl")
    assert backend_of(loaded) == backend
    return loaded


def tinycc(info):
    return compile_model(info, "tinycc", tempfile.mkdtemp())[0]


def at_diameter(shape, across=900):
    """The default proportions, with `truncation` 0.2, at the size of the long curve."""
    values = shape.defaults | ({"truncation": 0.2} if "truncation" in shape.defaults else {})
    scale = across / diameter(shape.mesh(values)[0])
    return {p.name: values[p.name] * (scale if p.is_length else 1) for p in shape.parameters}


def sphere_call(q=LONG_Q, width=0.07, backend="c"):
    given = {"radius": 450} | spread("radius", width)
    return curve_call(built_in("sphere", backend), q, given, "radius")


def detector():
    line = np.linspace(-0.3, 0.3, 256)
    return tuple(grid.ravel() for grid in np.meshgrid(line, line))


def compare(case, ours, theirs, peer):
    ratio = f"{theirs / ours:.3g}" if ours < theirs < 999 * ours else f"{theirs / ours:.0f}"
    verdict = f"{ratio} times faster" if ours < theirs else f"{ours / theirs:.2g} times the time"
    row(case, seconds(ours), f"`{peer}` {seconds(theirs)}", verdict)


def headline():
    heading("Case", "Ours", "sasmodels", "Ratio")
    theirs = curve_time(built_in(OCTAHEDRON, "c"), LONG_Q, LONG, "truncation")
    for label, ours in (
        ("C", model(OCTAHEDRON, "c")),
        ("tinycc", tinycc(load_model_info(OCTAHEDRON))),
    ):
        compare(
            f"Long curve, {label}", curve_time(ours, LONG_Q, LONG, "truncation"), theirs, OCTAHEDRON
        )
    for backend, label in LABELS.items():
        pair = model(OCTAHEDRON, backend), built_in(OCTAHEDRON, backend)
        times = [curve_time(m, SHORT_Q, SHORT, "truncation") for m in pair]
        compare(f"Short curve, {label}", *times, OCTAHEDRON)
        for view, angles in (("zero angles", {}), ("tilted", {"theta": 20, "phi": 30, "psi": 10})):
            times = [
                curve_time(m, detector(), {"truncation": 0.2} | angles, "truncation") for m in pair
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


def opencl():
    """The kernel of `load_model` beside C, and beside plugin files under plain sasmodels."""
    heading("Long curve on OpenCL", "`load_model`", "Times C", "Off from C by", "Plugin file")
    for shape in (s for s in SHAPES if s.name in SAMPLE):
        given, changed = at_diameter(shape) | spread(shape.size, 0.07), shape.parameters[-1].name
        pair = [model(shape.name, backend) for backend in ("opencl", "c")]
        curves = [intensity(loaded, LONG_Q, **given) for loaded in pair]
        ours, c = side_by_side([curve_call(m, LONG_Q, given, changed) for m in pair], 1.5)
        plugin = build_model(load_model_info(shape.name), "opencl", plain=True)
        plain, error = curve_time(plugin, LONG_Q, given, changed), abs(curves[0] / curves[1] - 1)
        row(
            f"`{shape.name}`",
            seconds(ours),
            f"{ours / c:.2f}",
            f"{error.max():.0e}",
            seconds(plain),
        )


def real_particles():
    heading("Long curve, C", "Time", "Times `sphere`")
    rod = build_model(composed_model_info("prism", "prism"), "c")
    cuboid = {"outer_n_sides": 4, "outer_radius_average": 280, "outer_length": 560}
    cuboid |= {"core_n_sides": 8, "core_radius_average": 81, "core_length": 480}
    blunt = {"width": 760, "ratio_110": 1.0, "ratio_111": 1.0} | spread("width", 0.07)
    superball = {"length_a": 760, "exponent_p": 2.5} | spread("length_a", 0.07)
    cases = {
        "`cubic_crystal`, both ratios 1": (model("cubic_crystal", "c"), blunt, "ratio_111"),
        "The same with a shell": (model("core_shell_cubic_crystal", "c"), blunt, "ratio_111"),
        "A rod in a cuboid, its side dispersed": (
            rod,
            cuboid | spread("outer_radius_average", 0.07),
            "core_length",
        ),
        "The same with `size_factor` dispersed": (
            rod,
            cuboid | spread("size_factor", 0.07),
            "core_length",
        ),
    }
    for case, (loaded, given, changed) in cases.items():
        sphere, ours = side_by_side([sphere_call(), curve_call(loaded, LONG_Q, given, changed)])
        row(case, seconds(ours), f"{ours / sphere:.3g}")

    # Its rule is fixed, so every q costs the same, and the whole curve would take many minutes.
    stride = 90
    call = curve_call(built_in("superball", "c"), LONG_Q[::stride], superball, "exponent_p")
    sphere, part = side_by_side([sphere_call(), call])
    case = f"sasmodels' `superball`, from every {stride}th q"
    row(case, seconds(part * stride), f"{part * stride / sphere:.0f}")


def patterns():
    heading("2D, 256 x 256", "C", "Times `sphere`", "OpenCL", "Times `sphere`")
    for shape in (s for s in SHAPES if s.name in SAMPLE):
        given, cells = at_diameter(shape) | {"theta": 20, "phi": 30, "psi": 10}, []
        for backend in LABELS:
            call = curve_call(model(shape.name, backend), detector(), given, shape.size)
            sphere, ours = side_by_side([sphere_call(detector(), 0.0, backend), call], 1.5)
            cells += [seconds(ours), f"{ours / sphere:.2g}"]
        row(f"`{shape.name}`", *cells)


def cache():
    heading("Hard cases for the cache", "Slowest of 30 calls, over no cache")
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

    heading("Long curve, C", "Time", "Times `sphere`", "Added memory")
    more = np.linspace(LONG_Q[0], LONG_Q[-1], 10 * len(LONG_Q))
    for case, q, factor in (
        ("As it is", LONG_Q, 1),
        ("10 times the q points", more, 1),
        ("10 times the size", LONG_Q, 10),
    ):
        given = LONG | {"radius_a": 530 * factor}
        call = curve_call(model(OCTAHEDRON, "c"), q, given, "truncation")
        memory = peak_megabytes(call)
        sphere, ours = side_by_side([sphere_call(q), call])
        row(case, seconds(ours), f"{ours / sphere:.3g}", f"{memory:.1f} MB")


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
    sections = {
        f.__name__: f for f in (headline, opencl, real_particles, patterns, cache, large, first_use)
    }
    for name in sys.argv[1:] or sections:
        sections[name]()
