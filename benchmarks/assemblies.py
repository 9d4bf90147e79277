"""Assemblies beside sasmodels' paracrystals, and fits of measured and simulated ones.

python -m benchmarks.assemblies [speed] [fits] [false_peaks]
"""

import sys
import time

import numpy as np
from sasmodels.core import load_model as load_builtin
from sasmodels.direct_model import call_kernel

from sasmodels_polyhedron import fit, load_model
from sasmodels_polyhedron.bragg.peaks import bragg_peaks
from sasmodels_polyhedron.fitting.noise import with_errors
from sasmodels_polyhedron.measurements import load_measurement
from sasmodels_polyhedron.models.compose import composed_model_info
from sasmodels_polyhedron.models.loading import build_model
from tests.assemblies.simulated import CUBES, MEASURED, simulated_cubes
from tests.shared import SHARED

from . import spoiled
from .timing import curve_call, heading, row, seconds, side_by_side

Q = np.linspace(0.001, 0.3, 500)


def speed():
    """On the C path. Every call changes the spacing and a proportion, as a fit does."""
    paracrystal = load_builtin("bcc_paracrystal", "double", "dll")
    calls = {"sasmodels' `bcc_paracrystal`": curve_call(paracrystal, Q, {"dnn": 220.0}, "dnn")}
    models = {f"`{n}`": load_model(n, "c") for n in ("prism_stack", "prism_hexagonal")}
    models |= {f"`cubic_crystal_{n}`": load_model(f"cubic_crystal_{n}", "c") for n in CUBES}
    for solid, lattice in (("sphere", "bcc"), ("cubic_crystal", "a15")):
        info = composed_model_info(solid, lattice=lattice)
        models[f"`{solid}` on `{lattice}`"] = build_model(info, "c")
    for name, model in models.items():
        defaults = model.info.parameters.defaults
        changed = next(n for n in defaults if n.endswith(("ratio_110", "length", "radius")))
        calls[name] = changing_the_spacing(model, defaults, changed)
    times = side_by_side(list(calls.values()), budget=10)
    heading("500 q up to 0.3 1/Å, at the defaults", "CPU time", "Times faster")
    for name, own in zip(calls, times, strict=True):
        row(name, seconds(own), f"{times[0] / own:.0f}")


def changing_the_spacing(model, defaults, changed):
    kernel, given = model.make_kernel([Q]), {n: defaults[n] for n in ("spacing", changed)}

    def call():
        given.update({name: value * (1 + 1e-5) for name, value in given.items()})
        return call_kernel(kernel, dict(given))

    return call


def fits():
    """With no starting values. A model that has not been compiled before adds that time."""
    cases = {
        f"`{name}`": (SHARED / "measured" / name, options, spacing)
        for name, (options, spacing, _) in MEASURED.items()
        if SHARED.exists()
    }
    for lattice, truth in CUBES.items():
        options = {"model": f"cubic_crystal_{lattice}"}
        cases[f"simulated cubes, {lattice}"] = simulated_cubes(lattice), options, truth["spacing"]
    heading("Curve", "Spacing (Å)", "Expected", "Time")
    for name, (data, options, spacing) in cases.items():
        start = time.perf_counter()
        found = fit(data, **options).parameters["spacing"].value
        row(name, f"{found:.4g}", spacing, seconds(time.perf_counter() - start))


def false_peaks(count=300):
    curves = (load_measurement(spoiled.sample(0, number).columns) for number in range(count))
    false = sum(bool(bragg_peaks(with_errors(curve))) for curve in curves)
    print(f"\nBragg peaks were seen in {false} of {count} simulated curves of free particles.")


if __name__ == "__main__":
    for part in (speed, fits, false_peaks):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
