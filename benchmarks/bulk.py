"""Batches of amplitudes beside BornAgain (`pip install .[benchmark]`), and exporting meshes.

Run as `python -m benchmarks.bulk`.
"""

import tempfile
import time

import numpy as np
from sasmodels import core

from sasmodels_polyhedron import export_model, load_model, make_polyhedron
from tests.polyhedron.solids import star
from tests.support import seeded

from .timing import SHORT_Q, cpu_time, curve_time, heading, peak_megabytes, row, seconds, spread


def wave_vectors(count, radius):
    """Random directions, with qR spread evenly from 0 to 50."""
    rng = seeded("bulk")
    directions = rng.normal(size=(count, 3))
    return (
        directions
        * (rng.uniform(0, 50, count) / radius / np.linalg.norm(directions, axis=1))[:, None]
    )


def lump(faces):
    """A solid of triangles, 900 A across or so, that is not convex and has no symmetry."""
    solid = star(seeded("lump"), faces // 2 - 2)
    return type(solid)(450 * solid.vertices, solid.faces)


def bornagain_time(solid, q):
    """Its time for one call, the way a script makes it, after checking that it agrees."""
    import bornagain as ba

    peer = ba.Dodecahedron(1.0)
    vectors = [ba.C3(*map(complex, vector)) for vector in q]
    # Its dodecahedron lies on a face, so compare along a face normal.
    normal = solid.vertices[list(solid.faces[0])].mean(axis=0)
    ours = abs(solid.form_factor(3 * normal / np.linalg.norm(normal), "opencl"))
    np.testing.assert_allclose(abs(peer.formfactorAtBottom(ba.C3(0, 0, 3))), ours, rtol=1e-9)
    return cpu_time(lambda: [peer.formfactorAtBottom(v) for v in vectors]) / len(q)


def amplitudes():
    solid = make_polyhedron("dodecahedron", edge=1)
    real = wave_vectors(10**6, np.linalg.norm(solid.vertices[0]))
    heading("Dodecahedron, CPU time per q", "Ours", "BornAgain", "Times faster")
    for kind, q in (("real", real), ("complex", real + 0.01j * real[::-1])):
        theirs = bornagain_time(solid, q[:20_000])
        for backend, label in (("opencl", "OpenCL"), ("c", "C"), ("numpy", "NumPy")):
            part = q[: 10**5] if backend == "numpy" else q
            solid.form_factor(part[:10], backend)
            ours = cpu_time(lambda b=backend, k=part: solid.form_factor(k, b)) / len(part)
            row(
                f"{label}, {kind} q",
                f"{ours * 1e6:.3g} µs",
                f"{theirs * 1e6:.3g} µs",
                f"{theirs / ours:.3g}",
            )


def scaling():
    heading("`form_factor` on OpenCL", "CPU time", "Added memory")
    for faces, count in ((100, 10**5), (1000, 10**5), (100, 10**6)):
        solid, q = lump(faces), wave_vectors(count, 450)

        def call(solid=solid, q=q):
            solid.form_factor(q, "opencl")

        memory = peak_megabytes(call)
        row(f"{len(solid.faces)} faces, {count} q", seconds(cpu_time(call)), f"{memory:.0f} MB")


def exports():
    heading(
        "Export to qD = 200", "Wall time", "CPU time", "Added memory", "Short curve over `sphere`"
    )
    sphere = core.load_model("sphere", "double", "dll")
    for faces in (10, 100, 1000, 10_000):
        solid = lump(faces)
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter(), time.process_time()
            memory = peak_megabytes(
                lambda s=solid, f=folder: export_model(
                    s, "lump", f, qmax=200 / s._wedge.diameter, progress=False
                )
            )
            wall, cpu = time.perf_counter() - start[0], time.process_time() - start[1]
            ours = curve_time(
                load_model(f"{folder}/lump.py", "c"),
                SHORT_Q,
                {"size": 800} | spread("size", 0.1),
                "size",
            )
        theirs = curve_time(sphere, SHORT_Q, {"radius": 400} | spread("radius", 0.1), "radius")
        row(
            f"{len(solid.faces)} faces",
            seconds(wall),
            seconds(cpu),
            f"{memory:.0f} MB",
            f"{ours / theirs:.2g}",
        )


if __name__ == "__main__":
    amplitudes()
    scaling()
    exports()
