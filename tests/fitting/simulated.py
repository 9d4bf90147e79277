"""Simulated noisy data from textbook formulas, which share no code with the fitted models."""

import numpy as np

from sasmodels_polyhedron.measurements.measurement import Measurement, select_points

Q = np.geomspace(0.004, 0.15, 120)
SPHERE_CONTRAST = 1 - 6  # the default sld and sld_solvent of sasmodels' sphere


def dispersed(squared_amplitude, volume, size, width):
    """Intensity in 1/cm at unit contrast and scale, for a Gaussian of sizes cut at three sigma."""
    offsets = np.linspace(-3, 3, 35)
    weights, sizes = np.exp(-(offsets**2) / 2), size * (1 + width * offsets)
    total = sum(w * squared_amplitude(s) for w, s in zip(weights, sizes, strict=True))
    return 1e-4 * total / (weights @ volume(sizes))


def spheres(q, radius, width):
    def volume(r):
        return 4 * np.pi / 3 * r**3

    def squared(r):
        return (3 * volume(r) * (np.sin(q * r) - q * r * np.cos(q * r)) / (q * r) ** 3) ** 2

    return SPHERE_CONTRAST**2 * dispersed(squared, volume, radius, width)


def box_squared(vectors, sides):
    return np.prod(sides * np.sinc(vectors * sides / (2 * np.pi)), axis=-1) ** 2


def _directions(q):
    """Vectors of length q over the part of the sphere that a square prism needs, and weights."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    z, phi = np.meshgrid((nodes + 1) / 2, (np.arange(16) + 0.5) * np.pi / 64, indexing="ij")
    r = np.sqrt(1 - z**2)
    vectors = q[:, None, None, None] * np.stack([r * np.cos(phi), r * np.sin(phi), z], axis=-1)
    return vectors, weights


def boxes(q, side, width, length=None):
    """Randomly oriented cubes, or square prisms in which only the side is dispersed."""
    vectors, weights = _directions(q)

    def squared(a):
        return box_squared(vectors, np.array([a, a, length or a])).mean(axis=-1) @ weights / 2

    return dispersed(squared, lambda a: a * a * (length or a), side, width)


def noisy(intensity, q=Q, noise=0.02, stated=1.0, seed=0, **columns):
    """Relative `noise`, with error bars of `stated` times their true size."""
    error = noise * intensity
    values = np.random.default_rng(seed).normal(intensity, error)
    return select_points(Measurement("simulated", q, values, stated * error, **columns))


def save(path, data):
    np.savetxt(path, np.column_stack([data.q, data.intensity, data.error]))
    return path


def coated_cubes(q, edge, width, thickness, core, shell, solvent):
    """Randomly oriented cubes in a shell of constant thickness, with these three SLDs."""
    vectors, weights = _directions(q)

    def amplitude(side):
        return np.prod(side * np.sinc(vectors * side / (2 * np.pi)), axis=-1)

    def squared(a):
        whole = (core - shell) * amplitude(a) + (shell - solvent) * amplitude(a + 2 * thickness)
        return (whole**2).mean(axis=-1) @ weights / 2

    return dispersed(squared, lambda a: (a + 2 * thickness) ** 3, edge, width)


def arrays(data):
    """As a user passes them to `fit`."""
    return data.q, data.intensity, data.error


def assert_recovers(result, **truth):
    """For a public result. Write NAME.2 as NAME__2."""
    assert result.chisq < 1.4
    for name, value in truth.items():
        estimate = result.parameters[name.replace("__", ".")]
        assert abs(estimate.value - value) < 4 * estimate.stderr < 0.3 * abs(value), name
