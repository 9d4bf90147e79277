"""What the tests of figures and models have in common: cases, wave vectors and error measures."""

import zlib
from functools import cache

import numpy as np
from sasmodels.direct_model import call_Fq, call_kernel
from scipy.spatial.transform import Rotation

from sasmodels_polyhedron import backend_of, load_model, load_model_info
from sasmodels_polyhedron.models.loading import build_model
from sasmodels_polyhedron.shapes import CATALOGUE

from . import oracle, oracle_solids

#: An SLD step in 1e-6/Ang^2 times a volume, as sasmodels' F1.
UNIT = 1e-2


def seeded(*labels):
    return np.random.default_rng(zlib.crc32(repr(labels).encode()))


@cache
def model(name, backend, dtype="double"):
    loaded = load_model(name, backend, dtype)
    assert backend_of(loaded) == backend
    return loaded


def model_with(prefix, name, backend, dtype="double", plain=False):
    """The model with some lines of C ahead of its own."""
    info = load_model_info(name)
    info.c_code = f"{prefix}\n{info.c_code}"
    return build_model(info, backend, dtype, plain=plain)


def intensity(loaded, q, **parameters):
    """I at background 0, for q as one array (1D) or as a pair of them (2D)."""
    vectors = [np.array(part, float) for part in (q if isinstance(q, tuple) else [q])]
    return call_kernel(loaded.make_kernel(vectors), {"background": 0} | parameters)


def averages(loaded, q, **parameters):
    """<F>, <F^2>, the effective radius, the volume, and the ratio of volumes."""
    return call_Fq(loaded.make_kernel([np.array(q, float)]), parameters)


def slds(shape):
    """Steps of 1 at the outer surface, and of 1.5 at that of a core."""
    inner = {"sld_core": 2.5, "sld_shell": 1.0} if shape.core else {"sld": 1.0}
    return inner | {"sld_solvent": 0.0}


def layers(shape, values):
    """(contrast, vertices, triangles) for the oracle, at `slds`, without an empty core."""
    if shape.name in oracle_solids.BASES:
        own = {name: values[name] for name in shape.defaults}
        return [(1.0, *oracle_solids.surface(shape.name, own))]
    meshes = [(1.0, shape.mesh(values)[0])]
    if shape.core and all(values[p.name] > 0 for p in shape.core.parameters):
        meshes.append((1.5, shape.core.mesh(values)[0]))
    return [(contrast, points, oracle.hull_faces(points)) for contrast, points in meshes]


def is_valid(shape, values):
    try:
        shape.check(values)
    except ValueError:
        return False
    return True


def random_cases(shape, count):
    """Seeded draws from the model's own `random()`."""
    state = np.random.get_state()
    np.random.seed(zlib.crc32(shape.name.encode()))
    draw = load_model_info(shape.name).random
    cases = [draw() for _ in range(count)]
    np.random.set_state(state)
    return cases


#: Where a crystal's topology changes: c of the planes x + y + z = c, from b of x + y = b.
FACET_LINES = {
    "{110} appears": lambda b: b,
    "{111} leaves {100}": lambda b: 2 * b - 1,
    "{111} vanishes": lambda b: 1.5 * b,
}


def on_line(line, b, step=0.0):
    return {"ratio_110": b / np.sqrt(2), "ratio_111": FACET_LINES[line](b) / np.sqrt(3) + step}


def end_cases(shape):
    """Each parameter at each finite end of its range that leaves a solid, and 1e-9 inside it."""
    base = shape.generic()
    cases = []
    for p in shape.parameters:
        step = 1e-9 * (base[p.name] if p.is_length else 1)
        low, high = p.limits
        ends = [low, high] if p.is_count else [low, low + step, high - step, high]
        if p.may_vanish:
            cases += [base | {p.name: end} for end in ends if np.isfinite(end)]
    if shape.name == "rectangular_frustum":
        ridge = {"length_a": 160.0, "length_b": 100.0, "height": 50.0, "angle": 45.0}
        changes = [
            {},
            {"height": 50 - 5e-8},
            {"length_a": 100.0},
            {"angle": 90.0},
            {"angle": 130.0},
        ]
        cases += [ridge | change for change in changes]
    if shape.name in oracle_solids.BASES:  # where faces are coplanar
        flat = [0, 1 if shape.name == "tetrahexahedron" else 0.5]
        cases += [base | {"apex": apex + step} for apex in flat for step in (0, 1e-9)]
    if shape.name.endswith("cubic_crystal"):
        steps = [0] if shape.core else [0, -1e-9, 1e-9]
        cases += [base | on_line(line, 1.3, step) for line in FACET_LINES for step in steps]
    return [case for case in cases if is_valid(shape, case)]


def slender_cases(shape):
    """Needles and plates of aspect ratio about 1000, for the shapes that have them."""
    polygon = {"n_sides": 5, "top_ratio": 0.4, "cap_height": 0.2, "thickness": 0.1}
    candidates = [
        *({"radius_a": 1e3 / a, "b2a_ratio": b, "c2a_ratio": c, "truncation": 0.2}
          for a, b, c in [(1e3, 1, 1e3), (1, 1, 1e-3), (1, 1e-3, 1e-3)]),
        *(polygon | {"edge": r, "radius_average": r, "length": h, "height": h}
          for r, h in [(1, 2e3), (500, 1)]),
        *({"length_a": a, "length_b": b, "height": h, "angle": g}
          for a, b, h, g in [(1e3, 1, 0.5, 70), (1e3, 800, 1, 20), (1, 1, 1e3, 89.99)]),
    ]  # fmt: skip
    names = set(shape.defaults)
    if len(names - {"thickness"}) < 3:
        return []
    return [{name: case[name] for name in names} for case in candidates if names <= set(case)]


def particle_q(qx, qy, theta=0.0, phi=0.0, psi=0.0):
    turn = Rotation.from_euler("ZYZ", [phi, theta, psi], degrees=True)
    return turn.inv().apply(np.transpose([qx, qy, np.zeros_like(qx)]))


def hard_directions(vertices, faces, rng):
    """Unit vectors along a face normal and across an edge, those tilted slightly, and any."""
    face = np.asarray(vertices)[list(faces[rng.integers(len(faces))])]
    face = face - face.mean(axis=0)
    normal = np.cross(face, np.roll(face, -1, axis=0)).sum(axis=0)
    across = np.cross(face[1] - face[0], rng.normal(size=3))
    special = [v / np.linalg.norm(v) for v in (normal, across)]
    tilted = [
        v + 10 ** rng.uniform(*tilts) * rng.normal(size=3)
        for v in special
        for tilts in ((-16, -7), (-7, -4), (-4, -2))
    ]
    directions = np.array([*special, *tilted, rng.normal(size=3)])
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def magnitudes(rng):
    """qR from 0 to 1000, with some near the switch from series to closed form."""
    return 10 ** np.array([rng.uniform(*r) for r in ((-10, -1), (-1, 0.5), (0.5, 2), (2, 3))])


def envelope(form_factor, q, radius):
    """The largest |F| within a fringe of each q. F is "at a zero" when it is far below this."""
    size = np.linalg.norm(q, axis=-1, keepdims=True) * radius
    nearby = [q * (1 + shift / np.maximum(size, 3)) for shift in (-1.5, -0.7, 0, 0.7, 1.5)]
    return np.abs([form_factor(each) for each in nearby]).max(axis=0)


def assert_meets_targets(actual, expected, volume, largest_nearby, growth=1.0):
    """Within 1e-13 V everywhere, and within 1e-11 |F| away from the zeros of F."""
    error = np.abs(actual - expected) / growth
    assert error.max() <= 1e-13 * volume
    away = np.abs(expected) > 0.1 * largest_nearby
    assert away.mean() > 0.5
    assert (error[away] / np.abs(expected[away])).max() <= 1e-11


def paper_deviation(first, second):
    """The paper's measure of how far two form factors differ."""
    return (np.abs(first - second) / (np.abs(first + second) / 2)).max()


SHAPES = list(CATALOGUE.values())
NAMES = list(CATALOGUE)
