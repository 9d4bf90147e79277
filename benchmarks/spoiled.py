"""Simulated samples, spoiled as real ones are, with the truth behind each.

`sample(seed, number)` always gives the same sample. Nothing here comes from the code that fits.
Each fault has a random strength, within the ranges below.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import pdist
from scipy.special import j1, spherical_jn
from scipy.stats import skewnorm

from sasmodels_polyhedron import Polyhedron, make_polyhedron
from sasmodels_polyhedron.shapes import get_shape

#: The round shapes, with the names of their parameters in sasmodels.
ROUND = {
    "sphere": ("radius",),
    "ellipsoid": ("radius_equatorial", "radius_polar"),
    "cylinder": ("radius", "length"),
}
#: Written out, so that a new shape in the catalogue changes no sample.
SHAPES = (
    *ROUND,
    "tetrahedron",
    "cube",
    "octahedron",
    "dodecahedron",
    "icosahedron",
    "cuboctahedron",
    "rhombic_dodecahedron",
    "decahedron",
    "truncated_tetrahedron",
    "truncated_octahedron",
    "truncated_cube",
    "chamfered_cube",
    "cubic_crystal",
    "prism",
    "frustum",
    "bifrustum",
    "capped_prism",
    "rectangular_frustum",
)
#: Taken by turns, as the shapes are, so that 105 samples hold every pair of the two once.
ERRORS = ("right", "too small", "too large", "a percentage", "missing")
AXIAL_LENGTHS = ("length", "height", "cap_height")

DIAMETER = (80, 600)  # Å, of the ball with the particle's volume
ROD_OR_PLATE = 0.25  # the share of them, among the shapes that have a main axis
ASPECT = (3, 6)  # of a rod or plate; no particle exceeds the upper end
BLUNTNESS = (0.005, 0.02)  # how deep the edges are cut, over the diameter
SHELL_THICKNESS = (5, 30)  # Å
SHELL_CONTRAST = (-0.04, 0.04)  # over that of the particle
SIZE_WIDTH = (0.03, 0.15)  # the standard deviation of ln(size), by volume
SIZE_SKEW = (-5, 5)  # the shape parameter of the skew-normal distribution
SMEARING_OF_Q = (0, 0.015)  # a Gaussian's sigma, over q
SMEARING_OF_QMIN = (0, 0.25)  # or else a constant sigma, over the lowest q
FLAT_BLANK = (0, 0.3)  # over the lowest signal
CURVED_BLANK = (0.005, 0.04)  # over the signal, where that ratio is largest
POINTS = (100, 1200)
LOWEST_Q = (0.6, 2)  # times the particle's longest chord, which puts q Rg under 0.8
HIGHEST_Q = (25, 60)  # times the diameter
LOW_Q_NOISE = (0.002, 0.02)  # over the intensity
TAIL_NOISE = (0.03, 0.15)  # over the intensity, where that is lowest
ERROR_FACTOR = (2, 6)  # by which error bars are too small or too large
ERROR_PERCENTAGES = (1, 2, 5, 10)


@dataclass(frozen=True)
class Truth:
    """The particle without its shell, at the size that `fit --sizes peak` is meant to report.

    That is the centre of the lognormal with the same median and quartiles by volume. Lengths are
    in Å.
    """

    shape: str
    sides: int | None
    diameter: float  # of the ball with its volume
    #: Of the model with the proportions that the particle had before it was blunted, and with the
    #: volume that it has now. They and `diameter` thus describe one solid.
    parameters: dict[str, float]
    faults: str


@dataclass(frozen=True)
class Sample:
    columns: tuple[np.ndarray, ...]  # q in 1/Å, I, and dI unless the errors are missing
    truth: Truth


@dataclass(frozen=True)
class Particle:
    """A particle whose equal-volume diameter is 1."""

    parameters: dict[str, float]
    sides: int | None
    longest_chord: float
    edges: str  # what was done to them, in words
    #: Gives <|F|²> at an array of q, with a row for each thickness of a shell of a given contrast.
    curves: Callable[[np.ndarray, np.ndarray, float], np.ndarray]


def sample(seed: int, number: int) -> Sample:
    rng = np.random.default_rng([seed, number])
    name = SHAPES[number % len(SHAPES)]
    particle = round_particle(name, rng) if name in ROUND else faceted_particle(name, rng)
    diameter = log_uniform(rng, DIAMETER)
    spacing, spaced = (("log", np.geomspace), ("linear", np.linspace))[rng.integers(2)]
    ends = rng.uniform(*LOWEST_Q) / particle.longest_chord, rng.uniform(*HIGHEST_Q)
    qd = spaced(*ends, round(log_uniform(rng, POINTS)))  # q times the diameter

    thickness, contrast = rng.uniform(*SHELL_THICKNESS), rng.uniform(*SHELL_CONTRAST)
    width, skew = rng.uniform(*SIZE_WIDTH), rng.uniform(*SIZE_SKEW)
    sigma, smearing = random_smearing(qd, rng)
    offsets = np.linspace(-4, 4, 33)
    smeared_qd = abs(qd[:, None] + np.outer(sigma, offsets))
    curve = size_average(particle, smeared_qd.max(), thickness / diameter, contrast, width, skew)
    signal = np.average(curve(smeared_qd), axis=1, weights=np.exp(-(offsets**2) / 2))

    blank, blank_words = leftover_blank(qd, signal, rng)
    exact = (signal + blank) * log_uniform(rng, (1, 1e4)) / signal[0]
    measured, noise_words = with_noise(exact, ERRORS[number % len(ERRORS)], rng)
    faults = (
        particle.edges,
        f"shell {thickness:.0f} Å at {contrast:+.1%}",
        f"sizes {width:.0%} wide with skew {skew:+.1f}",
        smearing,
        blank_words,
        noise_words,
        f"{qd.size} {spacing} points to qD {qd[-1]:.0f}",
    )
    quartiles = skewnorm.ppf([0.25, 0.75], skew, scale=width / skewnorm.std(skew))
    centre = diameter * float(np.exp(-3 * (np.ptp(quartiles) / 1.349) ** 2))
    parameters = resized(name, particle.parameters, centre)
    truth = Truth(name, particle.sides, centre, parameters, "; ".join(filter(None, faults)))
    return Sample((qd / diameter, *measured), truth)


def log_uniform(rng: Generator, ends: tuple[float, float]) -> float:
    return float(np.exp(rng.uniform(*np.log(ends))))


def lengths_of(name: str) -> tuple[str, ...]:
    return ROUND.get(name) or tuple(p.name for p in get_shape(name).parameters if p.is_length)


def resized(name: str, values: dict[str, float], factor: float) -> dict[str, float]:
    lengths = lengths_of(name)
    return {key: float(value * (factor if key in lengths else 1)) for key, value in values.items()}


def rod_or_plate(rng: Generator) -> float:
    """The extent along the main axis, over that across it."""
    return rng.uniform(*ASPECT) ** rng.choice([-1, 1])


def round_particle(name: str, rng: Generator) -> Particle:
    """The shell adds its thickness to each half axis. A cylinder keeps its sharp rims."""
    if name == "sphere":
        aspect = 1.0
    elif rng.random() < ROD_OR_PLATE:
        aspect = rod_or_plate(rng)
    else:
        aspect = rng.choice([rng.uniform(0.4, 0.7), rng.uniform(1.4, 3)])
    is_cylinder = name == "cylinder"
    radius = (aspect * (12 if is_cylinder else 8)) ** (-1 / 3)
    half_axis = aspect * radius
    nodes, weights = np.polynomial.legendre.leggauss(300)
    angles = (nodes + 1) * np.pi / 4  # between q and the main axis
    weights = weights * np.sin(angles) * np.pi / 4

    def amplitude(q: np.ndarray, thickness: float) -> np.ndarray:
        r, h = radius + thickness, half_axis + thickness
        across, along = np.outer(q, r * np.sin(angles)), np.outer(q, h * np.cos(angles))
        if is_cylinder:
            return 4 * np.pi * r**2 * h * j1(across) / across * np.sinc(along / np.pi)
        phase = np.hypot(across, along)
        return 4 * np.pi * r**2 * h * spherical_jn(1, phase) / phase

    def curves(q: np.ndarray, thicknesses: np.ndarray, contrast: float) -> np.ndarray:
        core = (1 - contrast) * amplitude(q, 0)
        return np.array([(core + contrast * amplitude(q, t)) ** 2 @ weights for t in thicknesses])

    values = radius, 2 * half_axis if is_cylinder else half_axis
    chord = 2 * (np.hypot(radius, half_axis) if is_cylinder else max(radius, half_axis))
    return Particle(dict(zip(ROUND[name], values, strict=False)), None, chord, "", curves)


def random_proportions(name: str, rng: Generator) -> dict[str, float]:
    """Lengths of 0.5-3 times the first one, or else a rod or plate; and 3-6 sides."""
    shape = get_shape(name)
    axial = [key for key in lengths_of(name) if key in AXIAL_LENGTHS]
    is_stretched = axial and rng.random() < ROD_OR_PLATE
    while True:
        values = {
            p.name: rng.uniform(0.5, 3) if p.is_length else rng.uniform(*p.typical)
            for p in shape.parameters
        }
        values[shape.size] = 1.0
        if "n_sides" in values:
            values["n_sides"] = int(rng.integers(3, 7))
        try:
            if is_stretched:
                *across, along = np.ptp(make_polyhedron(name, **values).vertices, axis=0)
                stretch = rod_or_plate(rng) * max(across) / along
                values |= {key: values[key] * stretch for key in axial}
            extents = np.ptp(make_polyhedron(name, **values).vertices, axis=0)
        except ValueError:  # these values describe no solid
            continue
        if extents.max() <= ASPECT[1] * extents.min():
            return values


def diameter_of(solid: Polyhedron) -> float:
    return (6 / np.pi * solid.volume) ** (1 / 3)


def blunting_planes(solid: Polyhedron, depth: float) -> tuple[np.ndarray, np.ndarray]:
    """The normals and distances of the faces, and of a plane `depth` behind each edge."""
    vertices = solid.vertices - solid.centroid
    corners = [vertices[list(face)] for face in solid.faces]
    areas = np.array([np.cross(face, np.roll(face, -1, axis=0)).sum(axis=0) for face in corners])
    normals = areas / np.linalg.norm(areas, axis=1, keepdims=True)
    pairs = combinations(range(len(normals)), 2)
    neighbours = [(i, j) for i, j in pairs if len({*solid.faces[i]} & {*solid.faces[j]}) > 1]
    cuts = np.array([normals[i] + normals[j] for i, j in neighbours])
    cuts /= np.linalg.norm(cuts, axis=1, keepdims=True)
    distances = [*(normals @ vertices.T).max(axis=1), *((cuts @ vertices.T).max(axis=1) - depth)]
    return np.vstack([normals, cuts]), np.array(distances)


def hollowed(outer: Polyhedron, cavity: Polyhedron) -> Polyhedron:
    inner_faces = [[len(outer.vertices) + i for i in face[::-1]] for face in cavity.faces]
    return Polyhedron(np.vstack([outer.vertices, cavity.vertices]), [*outer.faces, *inner_faces])


def faceted_particle(name: str, rng: Generator) -> Particle:
    """The shell reaches to the planes of the blunt solid, each moved out by its thickness."""
    values, depth = random_proportions(name, rng), rng.uniform(*BLUNTNESS)
    sharp = make_polyhedron(name, **values)
    normals, distances = blunting_planes(sharp, depth * diameter_of(sharp))
    blunt = Polyhedron.from_planes(normals, distances)
    core = Polyhedron(blunt.vertices / diameter_of(blunt), blunt.faces)
    distances = (normals @ core.vertices.T).max(axis=1)

    def curves(q: np.ndarray, thicknesses: np.ndarray, contrast: float) -> np.ndarray:
        # With amplitudes C of the core and S of the shell, |C + S|² is the curve of the whole
        # solid. That gives the cross term in |C + contrast S|² exactly.
        rows, of_core = [], core.orientation_average(q, backend="c")[1]
        for thickness in thicknesses:
            whole = Polyhedron.from_planes(normals, distances + thickness)
            of_whole = whole.orientation_average(q, backend="c")[1]
            of_shell = hollowed(whole, core).orientation_average(q, backend="c")[1]
            cross_term = of_whole - of_core - of_shell
            rows.append(of_core + contrast * cross_term + contrast**2 * of_shell)
        return np.array(rows)

    sides = values.pop("n_sides", None)
    edges = f"edges cut {depth:.1%} deep ({1 - blunt.volume / sharp.volume:.1%} of the volume)"
    parameters = resized(name, values, 1 / diameter_of(sharp))
    return Particle(parameters, sides, pdist(core.vertices).max(), edges, curves)


def size_average(
    particle: Particle, qmax: float, thickness: float, contrast: float, width: float, skew: float
) -> CubicSpline:
    """The curve of all sizes, from q = 0 to `qmax`, in units of the median diameter by volume."""
    distribution = skewnorm(skew, scale=width / skewnorm.std(skew))
    logs = np.linspace(*distribution.ppf([1e-4, 1 - 1e-4]), 301)
    volumes = distribution.pdf(logs)
    logs -= distribution.median()

    # The shell is equally thick at all sizes, so each size has a curve of its own. A few are
    # calculated, more where the shell's fringes shift more among them, and the rest interpolated.
    count = int(np.clip(2 + qmax * thickness * np.ptp(logs), 3, 12))
    calculated = np.linspace(logs[0], logs[-1], count)
    step = 0.5 / particle.longest_chord  # a dozen points to the narrowest fringe
    own_q = np.arange(step / 2, qmax * np.exp(logs[-1]) + step, step)
    curves = particle.curves(own_q, thickness / np.exp(calculated), contrast)
    curves = CubicSpline(calculated, curves)(logs)

    q = np.arange(0, qmax + step, step / 4)
    mirrored_q = np.concatenate([-own_q[::-1], own_q])  # a curve is even in q
    total = sum(
        volume * size**3 * CubicSpline(mirrored_q, np.concatenate([curve[::-1], curve]))(q * size)
        for volume, size, curve in zip(volumes, np.exp(logs), curves, strict=True)
    )
    return CubicSpline(q, total / volumes.sum())


def random_smearing(q: np.ndarray, rng: Generator) -> tuple[np.ndarray, str]:
    """The sigma of the resolution at each q."""
    if rng.random() < 0.5:
        share = rng.uniform(*SMEARING_OF_Q)
        return share * q, f"smeared by {share:.1%} of q"
    share = rng.uniform(*SMEARING_OF_QMIN)
    return np.full_like(q, share * q[0]), f"smeared by {share:.0%} of qmin"


def leftover_blank(qd: np.ndarray, signal: np.ndarray, rng: Generator) -> tuple[np.ndarray, str]:
    """A flat level, with the bump of micelles at high q or the upturn of aggregates at low q."""
    flat, share = rng.uniform(*FLAT_BLANK), rng.uniform(*CURVED_BLANK)
    if rng.random() < 0.5:
        centre, width = rng.uniform(0.3, 1) * qd[-1], rng.uniform(0.2, 0.5)
        kind, curve = "bump", np.exp(-((np.log(qd / centre) / width) ** 2) / 2)
    else:
        kind, curve = "upturn", qd ** -rng.uniform(2, 4) * np.exp(-qd / 3)
    blank = flat * signal.min() + share * curve / (curve / signal).max()
    return blank, f"flat blank {flat:.0%}, {kind} {share:.1%}"


def with_noise(
    exact: np.ndarray, errors: str, rng: Generator
) -> tuple[tuple[np.ndarray, ...], str]:
    """I and its stated errors. The noise is that of counting, with a least share of I."""
    least, most = log_uniform(rng, LOW_Q_NOISE), rng.uniform(*TAIL_NOISE)
    noise = np.sqrt((least * exact) ** 2 + (most**2 - least**2) * exact.min() * exact)
    intensity = rng.normal(exact, noise)
    factor, percentage = rng.uniform(*ERROR_FACTOR), rng.choice(ERROR_PERCENTAGES)
    stated, words = {
        "right": ([noise], "right"),
        "too small": ([noise / factor], f"{factor:.1f} times too small"),
        "too large": ([noise * factor], f"{factor:.1f} times too large"),
        "a percentage": ([abs(intensity) * percentage / 100], f"{percentage}% of I"),
        "missing": ([], "missing"),
    }[errors]
    return (intensity, *stated), f"noise {least:.1%} to {most:.0%}; errors {words}"
