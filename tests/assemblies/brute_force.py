"""The definition of an assembly of boxes, summed neighbour by neighbour and direction by direction.

It shares nothing with the product: F is a product of sinc functions, and the lattices are written
out again, in another frame where that is allowed.
"""

from itertools import product

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import j0, roots_legendre

SIXTY = [(1, 0, 0), (0.5, 0.75**0.5, 0)]
FACES = [(0, 2, 2), (2, 0, 2), (2, 2, 0)]
CHAINS = [(1, 0, 2), (3, 0, 2), (2, 1, 0), (2, 3, 0), (0, 2, 1), (0, 2, 3)]
#: The edges of the cell, and its sites in fractions of them.
CELLS = {
    "stack": ([(0, 0, 1)], [(0,)]),
    "hexagonal": (SIXTY, [(0, 0)]),
    "honeycomb": (SIXTY, [(0, 0), (1 / 3, 1 / 3)]),
    "square": (np.eye(3)[:2], [(0, 0)]),
    "sc": (np.eye(3), [(0, 0, 0)]),
    "bcc": (np.eye(3), [(0, 0, 0), (0.5, 0.5, 0.5)]),
    "fcc": (np.eye(3), np.array([(0, 0, 0), *FACES]) / 4),
    "a15": (np.eye(3), np.array([(0, 0, 0), (2, 2, 2), *CHAINS]) / 4),
}


def neighbours(lattice, reach):
    """The vectors from every site to all others within `reach`, and the number of sites."""
    edges, sites = map(np.array, CELLS[lattice])
    side = range(-int(1.2 * reach) - 1, int(1.2 * reach) + 2)
    cells = np.array(list(product(side, repeat=len(edges))))
    vectors = np.concatenate([(cells + to - at) @ edges for at, to in product(sites, repeat=2)])
    lengths = np.linalg.norm(vectors, axis=1)
    return vectors[(lengths > 1e-9) & (lengths < reach)], len(sites)


def box_intensity(lattice, box, values, q, rings, azimuths=24, depth=22):
    """At contrast 1. Neighbours count until their weight is exp(-depth)."""
    spacing, spread = values["spacing"], values["size_spread"]
    nodes, size_weights = hermegauss(40 if spread else 1)
    sizes, size_weights = 1 + spread * nodes, size_weights / size_weights.sum()
    # A box and the lattices have three mirrors, so one octant will do.
    cosines, weights = (part[rings:] for part in roots_legendre(2 * rings))
    phi, sines = np.pi / 2 * (np.arange(azimuths) + 0.5) / azimuths, np.sqrt(1 - cosines**2)
    across = q * sines[:, None] * np.exp(1j * phi)
    vectors = np.dstack([across.real, across.imag, q * cosines[:, None] + 0 * phi])
    each = np.array([np.prod(s * box * np.sinc(s * box * vectors / 2 / np.pi), 2) for s in sizes])
    free = weights @ np.tensordot(size_weights, each**2, 1).mean(axis=1)
    mean = np.tensordot(size_weights, each, 1)

    if lattice == "stack":
        t = q * cosines * spacing
        r = (1 - 1 / values["n_stack"]) * np.exp(1j * t - (values["disorder"] * t) ** 2 / 2)
        z = 2 * sum((r**n).real for n in range(1, int(depth * values["n_stack"])))
        term = weights @ (np.mean(mean**2, axis=1) * z)
    else:
        steps, sites = neighbours(lattice, depth * values["domain_length"] / spacing)
        distances = spacing * np.linalg.norm(steps, axis=1)
        if "disorder" in values:
            k = q * sines[:, None]
            decay = 1 / values["domain_length"] + values["disorder"] ** 2 * spacing * k**2 / 2
            z = np.sum(np.exp(-decay * distances) * j0(k * distances), axis=1) / sites
            term = weights @ (mean.mean(axis=1) ** 2 * z)
        else:
            fading, z = np.exp(-distances / values["domain_length"]) / sites, []
            for ring in vectors:
                along = spacing * ring @ steps.T
                z.append(np.cos(along) * np.exp(-((values["strain"] * along) ** 2) / 2) @ fading)
            term = weights @ np.mean(mean**2 * z, axis=1)
    share = (1 - values["free_fraction"]) * np.exp(-((q * values["displacement"]) ** 2))
    return 1e-4 * (free + share * term) / (np.prod(box) * (size_weights @ sizes**3))
