"""Expected values that share no formula with the product.

A solid is a sum of signed tetrahedra, and a polygon one of signed triangles. The transform of a
simplex of dimension d is d! times its measure times the divided difference of exp over i q.v at
its vertices.
"""

import math
from itertools import combinations

import mpmath
import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from scipy.special import roots_legendre

mp = mpmath.mp.clone()
mp.dps = 150
NUDGE = mp.mpf(10) ** -40


def _transform(points, simplices, measures, q):
    """The sum over simplices, for each wave vector. Nodes are nudged apart, unevenly.

    The divided difference at nodes z is the sum over j of exp(z_j)/prod(z_j - z_k), for k != j.
    The nodes are held without their factor i, so that they are real numbers for real q.
    """
    pairs = {pair for simplex in simplices for pair in combinations(sorted(simplex), 2)}
    nudges = [NUDGE * mp.sqrt(j + 2) for j in range(len(points))]
    coordinates = [list(point) for point in points]
    results = []
    for vector in np.reshape(q, (-1, 3)):
        k = [mp.mpmathify(component.item()) for component in vector]
        nodes = [mp.fdot(k, p) + nudge for p, nudge in zip(coordinates, nudges, strict=True)]
        inverse = {(a, b): 1 / (nodes[a] - nodes[b]) for a, b in pairs}
        inverse |= {(b, a): -value for (a, b), value in inverse.items()}
        factors = [0] * len(points)
        for simplex, measure in zip(simplices, measures, strict=True):
            for a in simplex:
                factors[a] += math.prod((inverse[a, b] for b in simplex if b != a), start=measure)
        total = mp.fdot(factors, map(mp.expj, nodes))
        results.append(complex(total) / 1j ** (len(simplices[0]) - 1))
    return np.reshape(results, np.shape(q)[:-1])


def _exact(vertices):
    return [mp.matrix([float(x) for x in vertex]) for vertex in vertices]


def _cross(a, b):
    return [a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))]


def triangles_of(faces):
    return [(f[0], f[j], f[j + 1]) for f in faces for j in range(1, len(f) - 1)]


def solid_form_factor(vertices, faces, q):
    """F(q) at 150 digits. The tetrahedra meet at the mean of the vertices."""
    points = _exact([*vertices, np.mean(vertices, axis=0)])
    apex = points[-1]
    triangles = triangles_of(faces)
    measures = [
        mp.fdot(_cross(points[a] - apex, points[b] - apex), points[c] - apex)
        for a, b, c in triangles
    ]
    return _transform(points, [(*t, len(vertices)) for t in triangles], measures, q)


def polygon_form_factor(vertices, q):
    """f(q) at 150 digits, for vertices with three coordinates."""
    points = _exact(vertices)
    triangles = triangles_of([range(len(points))])
    crosses = [_cross(points[b] - points[a], points[c] - points[a]) for a, b, c in triangles]
    normal = [mp.fsum(column) for column in zip(*crosses, strict=True)]
    measures = [mp.fdot(cross, normal) / mp.norm(normal) for cross in crosses]
    return _transform(points, triangles, measures, q)


def hull_faces(vertices):
    """Outward triangles of the convex hull, so that tests need not trust the product's faces."""
    vertices = np.asarray(vertices)
    hull = ConvexHull(vertices / np.abs(vertices).max(axis=0))
    a, b, c = hull.points[hull.simplices].transpose(1, 0, 2)
    outward = (np.cross(b - a, c - a) * hull.equations[:, :3]).sum(axis=1) > 0
    return np.where(outward[:, None], hull.simplices, hull.simplices[:, ::-1]).tolist()


def half_gauss(rings):
    """Nodes over 0, with weights from Christoffel's sum, which stays accurate near 1."""
    nodes = roots_legendre(2 * rings)[0][rings:]
    squares = np.polynomial.legendre.legvander(nodes, 2 * rings - 1) ** 2
    return nodes, 1 / (squares @ (np.arange(2 * rings) + 0.5))


def sphere_rule(degree):
    """A rule over half the sphere for even functions, tilted so that it follows no symmetry."""
    rings = int(degree) // 4 + 1
    cosines, weights = half_gauss(rings)
    phi = 2 * np.pi * np.arange(4 * rings) / (4 * rings)
    sines = np.sqrt(1 - cosines**2)[:, None]
    grid = np.broadcast_arrays(sines * np.cos(phi), sines * np.sin(phi), cosines[:, None])
    directions = Rotation.from_rotvec([0.41, 0.93, 0.27]).apply(np.stack(grid, -1).reshape(-1, 3))
    return directions, np.repeat(weights, len(phi)) / len(phi)


def degree_for(q, vertices):
    x = 2 * q * np.linalg.norm(vertices, axis=1).max()
    return x + 9 * np.cbrt(x) + 6


def ball_form_factor(radius, centre, q):
    """F(q) of a sphere, for real q."""
    x = [mp.mpf(radius) * mp.norm(list(map(mp.mpf, k))) + NUDGE for k in np.reshape(q, (-1, 3))]
    centred = [float(4 * mp.pi * (mp.sin(t) - t * mp.cos(t)) / t**3) for t in x]
    return radius**3 * np.reshape(centred, np.shape(q)[:-1]) * np.exp(1j * (q @ centre))


def precise_average(layers, q):
    """<Re F> and <|F|^2> from 150-digit amplitudes; `layers` holds (contrast, vertices, faces)."""
    directions, weights = sphere_rule(max(degree_for(q, layer[1]) for layer in layers))
    values = sum(c * solid_form_factor(v, f, q * directions) for c, v, f in layers)
    return weights @ values.real, weights @ np.abs(values) ** 2


def average(layers, q, balls=()):
    """The same in extended precision: quick, and good to 1e-11 when q times the width is over 1.

    `balls` holds (contrast, radius, centre) of spheres besides.
    """
    reaches = [layer[1] for layer in layers] + [[[r + np.linalg.norm(at)]] for _, r, at in balls]
    directions, weights = sphere_rule(max(degree_for(q, points) for points in reaches))
    values = sum(
        c * ball_form_factor(r, np.zeros(3), np.array([0, 0, q])) * np.exp(1j * q * directions @ at)
        for c, r, at in balls
    )
    for contrast, vertices, faces in layers:
        points = np.asarray(vertices, dtype=np.longdouble)
        phase = np.longdouble(q) * points @ directions.T.astype(np.longdouble)
        factor = np.zeros_like(phase)
        constant = 0
        for a, b, c in triangles_of(faces):
            measure = np.cross(points[a], points[b]) @ points[c]
            for i, j, k in ((a, b, c), (b, c, a), (c, a, b)):
                factor[i] += measure / (phase[i] * (phase[i] - phase[j]) * (phase[i] - phase[k]))
            constant = constant - measure / (phase[a] * phase[b] * phase[c])
        values = values + contrast * 1j * ((factor * np.exp(1j * phase)).sum(axis=0) + constant)
    return float(weights @ values.real), float(weights @ np.abs(values) ** 2)


def box_average(sides, q):
    """<F> and <|F|^2> of a box from the product of three sincs, by Gauss rules over an octant."""
    a, b, c = sides
    polar, across = (int(0.55 * q * d) + 40 for d in (np.linalg.norm(sides), np.hypot(a, b)))
    cosines, weights = half_gauss(polar // 2 + 1)
    phi = (np.arange(across) + 0.5) * np.pi / (2 * across)
    radial = q * np.sqrt(1 - cosines**2)[:, None] / (2 * np.pi)
    values = np.sinc(a * radial * np.cos(phi)) * np.sinc(b * radial * np.sin(phi))
    values *= a * b * c * np.sinc(q * c * cosines / (2 * np.pi))[:, None]
    return weights @ values.mean(axis=1), weights @ (values**2).mean(axis=1)
