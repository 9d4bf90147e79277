"""Batches of amplitudes beside BornAgain (`pip install .[benchmark]`), and exporting meshes.

Run as `python -m benchmarks.bulk [SECTION ...]`.
"""

import sys
import tempfile
import time

import numpy as np
import trimesh
from sasmodels import core

from sasmodels_polyhedron import export_model, load_model, make_polyhedron
from tests.polyhedron.solids import moved, star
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
    kinds = {
        "real q": real,
        "real q below qR = 5": real / 10,
        "complex q": real + 0.01j * real[::-1],
    }
    for kind, q in kinds.items():
        theirs = bornagain_time(solid, q[:20_000])
        for backend, label in (("opencl", "OpenCL"), ("c", "C"), ("numpy", "NumPy")):
            part = q[: 10**5] if backend == "numpy" else q
            solid.form_factor(part[:10], backend)
            ours = cpu_time(lambda b=backend, k=part: solid.form_factor(k, b)) / len(part)
            row(
                f"{label}, {kind}",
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


def bent_torus(faces, path):
    """A smooth mesh with no symmetry, 850 A across, as an STL file."""
    torus = trimesh.creation.torus(3, 1, faces // 200, 100)
    swelling = 1 + 0.1 * np.sin(torus.vertices @ [1, 0.7, 0.3])
    torus.vertices = 100 * torus.vertices * swelling[:, None]
    torus.export(path)
    return path


def exports():
    heading("Export", "Wall time", "CPU time", "Short curve over `sphere`")
    sphere = core.load_model("sphere", "double", "dll")
    with tempfile.TemporaryDirectory() as folder:
        export_model(lump(10), "warm", folder, progress=False)
        needle, plate = (moved(lump(100), np.diag(axes)) for axes in ([1, 1, 20], [20, 20, 1]))
        cases = {
            "1,000 faces": lump(1000),
            "100 faces, stretched 20 times to a needle": needle,
            "100 faces, stretched 20 times to a plate": plate,
            "10,000 faces, from a file": bent_torus(10**4, f"{folder}/a.stl"),
            "100,000 faces, from a file": bent_torus(10**5, f"{folder}/b.stl"),
        }
        for number, (case, source) in enumerate(cases.items()):
            start = time.perf_counter(), time.process_time()
            (path,) = export_model(source, f"lump{number}", folder, progress=False)
            wall, cpu = time.perf_counter() - start[0], time.process_time() - start[1]
            times = [
                curve_time(loaded, SHORT_Q, {size: value} | spread(size, 0.1), size)
                for loaded, size, value in (
                    (load_model(path, "c"), "size", 800),
                    (sphere, "radius", 400),
                )
            ]
            row(case, seconds(wall), seconds(cpu), f"{times[0] / times[1]:.2g}")


if __name__ == "__main__":
    sections = {f.__name__: f for f in (amplitudes, scaling, exports)}
    for name in sys.argv[1:] or sections:
        sections[name]()
