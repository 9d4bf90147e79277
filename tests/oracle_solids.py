"""The catalogue's solids once more, from their face planes as the manual describes them.

The product builds them from vertices, and a shell by formula, so the two share nothing.
"""

from itertools import permutations, product

import numpy as np
from scipy.spatial import HalfspaceIntersection, KDTree

from . import oracle

GOLDEN = (1 + np.sqrt(5)) / 2
TETRAHEDRON_CORNERS = np.array([(-1, -1, -1), (1, 1, -1), (-1, 1, 1), (1, -1, 1)])


def _planes(normals, distance):
    """Rows of a unit normal and a distance from the origin."""
    normals = np.array(normals, dtype=float)
    units = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return np.column_stack([units, np.broadcast_to(distance, len(units))])


def _signs(indices):
    images = {tuple(np.multiply(s, i) + 0.0) for i in indices for s in product((1, -1), repeat=3)}
    return sorted(images)


def _cubic(indices, distance):
    return _planes(_signs(permutations(indices)), distance)


def _icosahedral(indices, distance):
    return _planes(_signs(np.roll(indices, k) for k in range(3)), distance)


def _walls(n_sides, low, high):
    """The planes between two polygons with a vertex on +a, each given as (edge, height)."""
    n = int(n_sides + 0.5)
    (p, y), (r, z) = ((edge / (2 * np.tan(np.pi / n)), height) for edge, height in (low, high))
    phi = 2 * np.pi * (np.arange(n) + 0.5) / n
    normals = np.transpose([(z - y) * np.cos(phi), (z - y) * np.sin(phi), np.full(n, p - r)])
    return _planes(normals, (p * z - r * y) / np.hypot(z - y, p - r))


def _ends(height):
    return _planes([(0, 0, 1), (0, 0, -1)], height / 2)


def _mirrored(planes):
    return np.vstack([planes, planes * [1, 1, -1, 1]])


def _truncated_octahedron(radius_a, b2a_ratio, c2a_ratio, truncation):
    axes = radius_a * np.array([1, b2a_ratio, c2a_ratio])
    cuts = _planes(np.vstack([np.eye(3), -np.eye(3)]), np.tile(axes, 2) * (1 - truncation))
    return [_planes(_signs([1 / axes]), 1 / np.linalg.norm(1 / axes)), cuts]


def _prism(n_sides, radius_average, length):
    n = int(n_sides + 0.5)
    edge = radius_average * np.sqrt(4 * np.pi * np.tan(np.pi / n) / n)
    return [_walls(n, (edge, 0), (edge, 1)), _ends(length)]


def _rectangular_frustum(length_a, length_b, height, angle):
    s, c = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    walls = [(s, 0, c), (-s, 0, c), (0, s, c), (0, -s, c)]
    return [
        _planes(walls, (s * np.repeat([length_a, length_b], 2) - c * height) / 2),
        _ends(height),
    ]


PLANES = {
    "tetrahedron": lambda radius: [_planes(-TETRAHEDRON_CORNERS, radius / 3)],
    "cube": lambda edge: [_cubic((1, 0, 0), edge / 2)],
    "octahedron": lambda edge: [_cubic((1, 1, 1), edge / np.sqrt(6))],
    "dodecahedron": lambda edge: [
        _icosahedral((1, 0, GOLDEN), edge * np.sqrt(5 / 8 + 11 * np.sqrt(5) / 40))
    ],
    "icosahedron": lambda edge: [
        _icosahedral(normal, edge * (3 * np.sqrt(3) + np.sqrt(15)) / 12)
        for normal in ((1, 1, 1), (1 / GOLDEN, 0, GOLDEN))
    ],
    "cuboctahedron": lambda edge: [
        _cubic((1, 0, 0), edge / np.sqrt(2)),
        _cubic((1, 1, 1), edge * np.sqrt(2 / 3)),
    ],
    "rhombic_dodecahedron": lambda edge: [_cubic((1, 1, 0), edge * np.sqrt(6) / 3)],
    "decahedron": lambda edge: [
        _mirrored(_walls(5, (edge, 0), (0, edge * np.sqrt((5 - np.sqrt(5)) / 10))))
    ],
    "truncated_tetrahedron": lambda radius, truncation: [
        _planes(-TETRAHEDRON_CORNERS, radius / 3),
        _planes(TETRAHEDRON_CORNERS, radius * (1 - 4 * truncation / 3)),
    ],
    "truncated_octahedron": _truncated_octahedron,
    "truncated_cube": lambda edge, truncation: [
        _cubic((1, 0, 0), edge / 2),
        _cubic((1, 1, 1), edge * (1.5 - truncation) / np.sqrt(3)),
    ],
    "chamfered_cube": lambda edge, chamfer: [
        _cubic((1, 0, 0), edge / 2),
        _cubic((1, 1, 0), edge * (1 - chamfer) / np.sqrt(2)),
    ],
    "cubic_crystal": lambda width, ratio_110, ratio_111: [
        _cubic((1, 0, 0), width / 2),
        _cubic((1, 1, 0), width / 2 * ratio_110),
        _cubic((1, 1, 1), width / 2 * ratio_111),
    ],
    "prism": _prism,
    "frustum": lambda n_sides, edge, top_ratio, height: [
        _walls(n_sides, (edge, -height / 2), (edge * top_ratio, height / 2)),
        _ends(height),
    ],
    "bifrustum": lambda n_sides, edge, top_ratio, height: [
        _mirrored(_walls(n_sides, (edge, 0), (edge * top_ratio, height / 2))),
        _ends(height),
    ],
    "capped_prism": lambda n_sides, edge, length, cap_height: [
        _walls(n_sides, (edge, 0), (edge, 1)),
        _mirrored(_walls(n_sides, (edge, length / 2), (0, length / 2 + cap_height))),
    ],
    "rectangular_frustum": _rectangular_frustum,
}


#: The solids that need not be convex, and those on whose faces they have their pyramids.
BASES = {"tetrahexahedron": "cube", "trisoctahedron": "octahedron"}


def with_pyramids(name, edge, apex):
    """Vertices and triangles: each edge of the base is joined to the tips on both its sides."""
    (planes,) = PLANES[BASES[name]](edge)
    corners = behind(planes)
    points = np.vstack([corners, planes[:, :3] * planes[:, 3:] * (1 + apex)])
    triangles = [
        (a, b, len(corners) + k)
        for k, (*normal, distance) in enumerate(planes)
        for a, b in permutations(np.flatnonzero(corners @ normal > 0.99 * distance).tolist(), 2)
        if np.linalg.norm(corners[a] - corners[b]) < 1.01 * edge
        and np.cross(corners[a], corners[b]) @ normal > 0
    ]
    return points, triangles


def surface(name, values):
    """Vertices and outward triangles of a solid about its centroid."""
    if name in BASES:
        return with_pyramids(name, **values)
    points = vertices(name, values)
    return points, oracle.hull_faces(points)


def measures(points, triangles):
    """The volume, the area, and the distance to the nearest plane of a face that is no sliver."""
    a, b, c = points[np.array(triangles)].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    areas, cones = np.linalg.norm(normals, axis=1) / 2, (a * normals).sum(axis=1) / 6
    is_face = areas > 5e-7 * areas.sum()
    return cones.sum(), areas.sum(), np.abs(3 * cones[is_face] / areas[is_face]).min()


def behind(planes):
    """The vertices of the solid behind planes that surround the origin."""
    points = HalfspaceIntersection(planes * [1, 1, 1, -1], np.zeros(3)).intersections
    near = KDTree(points).query_ball_point(points, 1e-12 * np.abs(points).max())
    return points[np.unique([min(group) for group in near])]


def coated(normals, points, thickness):
    """The planes with these unit normals move in until they touch `points`, and then out."""
    return behind(_planes(normals, (points @ normals.T).max(axis=0) + thickness))


def vertices(name, values, thickness=0):
    """Of a solid about its centroid, or of the shell on it."""
    if name in BASES:
        return with_pyramids(name, **values)[0]
    planes = np.vstack(PLANES[name](**values))
    points = behind(planes)
    corners = points[np.array(oracle.hull_faces(points))]
    volumes = np.linalg.det(corners)
    points = points - volumes @ corners.sum(axis=1) / (4 * volumes.sum())
    return coated(planes[:, :3], points, thickness) if thickness else points


def assert_same_points(actual, expected, tolerance):
    for a, b in ((actual, expected), (expected, actual)):
        assert KDTree(a).query(b)[0].max() < tolerance
