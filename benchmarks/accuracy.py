"""The figures in docs/method.md, and the plot of error against time in docs/performance.md.

Run as `python -m benchmarks.accuracy`.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sasmodels import core

from sasmodels_polyhedron.shapes import CATALOGUE
from tests import oracle
from tests.models.test_accuracy import numpy_curves, oracle_curves
from tests.polyhedron import families
from tests.polyhedron.test_form_factor import POLYGONS, SOLIDS, case
from tests.support import NAMES, UNIT, averages, intensity, model, slds

from .timing import SHORT_Q, curve_time, heading, row, spread

BACKENDS = ("numpy", "c", "opencl")


def amplitude_errors(backend):
    absolute = relative = 0
    for name in [*SOLIDS, *POLYGONS]:
        for kind in ("real", "complex"):
            figure, q, (exact, measure, nearby, growth) = case(name, kind)
            error = np.abs(figure.form_factor(q, backend) - exact) / growth
            away = np.abs(exact) > 0.1 * nearby
            absolute = max(absolute, error.max() / measure)
            relative = max(relative, (error / np.abs(exact))[away].max())
    return absolute, relative


def curve_error(backend, curves):
    return max(
        np.abs(
            averages(model(name, backend), q, **given | slds(CATALOGUE[name]))[1] / exact[1] - 1
        ).max()
        for name in NAMES
        for given, q, exact in curves(name)
    )


def table():
    heading("Worst case", "NumPy", "C", "OpenCL")
    absolute, relative = np.transpose([amplitude_errors(backend) for backend in BACKENDS])
    rows = {
        "F(q) against the oracle, over V": absolute,
        "F(q) against the oracle, over \\|F\\|, away from zeros": relative,
        "1D intensity against the oracle": [curve_error(b, oracle_curves) for b in BACKENDS],
        "1D intensity against NumPy": [curve_error(b, numpy_curves) for b in BACKENDS],
        "Symmetry": map(families.symmetry, BACKENDS),
        "Specialization": map(families.specialization, BACKENDS),
        "Continuity": map(families.continuity, BACKENDS),
    }
    for label, values in rows.items():
        row(label, *(f"{value:.0e}" for value in values))


CASES = {
    "tetrahedron": {"radius": 400},
    "truncated_tetrahedron": {"radius": 400, "truncation": 0.2},
    "truncated_octahedron": {"radius_a": 400, "truncation": 0.2},
    "prism": {"radius_average": 100, "length": 1000},
}


def plot():
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    q = SHORT_Q[::-1][:60:4]
    for marker, (name, given) in zip("^vDs", CASES.items(), strict=True):
        shape = CATALOGUE[name]
        vertices, faces = shape.mesh(given)
        exact = np.array([oracle.average([(UNIT, vertices, faces)], k)[1] for k in q])
        exact /= oracle.solid_form_factor(vertices, faces, np.zeros(3)).real
        rivals = {"tab:blue": model(name, "c"), "tab:red": core.load_model(name, "double", "dll")}
        for colour, loaded in rivals.items():
            error = np.abs(intensity(loaded, q, **given, **slds(shape)) / exact - 1).max()
            time = curve_time(loaded, SHORT_Q, given | spread(shape.size, 0.1), list(given)[-1])
            axes.loglog(time, error, marker, color=colour, markersize=9)
        axes.plot([], [], marker, color="0.4", label=name)
    axes.plot([], [], "o", color="tab:blue", label="sasmodels-polyhedron")
    axes.plot([], [], "o", color="tab:red", label="built into sasmodels")
    axes.set(
        xlabel="CPU time of the short curve on the default C path (s)",
        ylabel="Largest relative error, at one size",
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(Path(__file__).parents[1] / "docs" / "error_against_time.png", dpi=100)


if __name__ == "__main__":
    table()
    plot()
