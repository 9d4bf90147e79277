"""The C code of an assembly: a particle's own, and the files of opencl/assembly/ around it."""

import math
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from numpy.polynomial.legendre import leggauss
from scipy.special import erfc, factorial, factorial2

from ..geometry.loops import Array
from ..shapes.assembly import Assembly
from ..shapes.lattices import Lattice
from ..shapes.solids import Mesh
from .ctext import defines, files, packed
from .kinds import function
from .source import shape_source

#: The terms of a polynomial for A, and for Z as assembly/order.c has them.
PANEL_TERMS, STRETCH_TERMS = 32, 16
#: Of the Gauss rule on 0 to 1.
SHORT_NODES = 8
#: The series of assembly/layer.c starts this many times past the poles of Z. Each of its terms
#: then gains the square of this, which makes 1e-10 in all.
TAIL_DISTANCE, TAIL_TERMS = 1.5, 28
#: Row j is for the vectors past sqrt(2^j + 1/2) times the first. The last row is the integral
#: that the rows tend to, and serves from there on.
TAIL_ROWS = 14
#: Where assembly/near.c splits a neighbour's weight, over the distance of the nearest. The larger,
#: the narrower the spots that are approximated, and the more directions the rest takes.
SPLIT = 0.8
#: Over that: how far the near neighbours count, and how far their waves are resolved.
NEAR_END, NEAR_REACH = 5.0, 3.0

_FILES = {
    1: ("order", "row", "stretches", "axial"),
    2: ("order", "layer", "stretches", "axial"),
    3: ("near", "voigt", "cubic"),
}
#: The particle's functions, whose names sasmodels must find on those of the assembly.
_SINGLE = ("form_volume", "shell_volume", "radius_effective")


def assembly_source(assembly: Assembly) -> tuple[str, bool]:
    """The code, and whether it fits a GPU."""
    lattice, names = assembly.lattice, [p.name for p in assembly.lattice_parameters]
    sizes, tables = _lattice_tables(lattice)
    taken = sum(np.size(table) for table in tables.values()) * 8
    particle, fits = shape_source(assembly.particle, oriented=False, memory_taken=taken)
    interface = defines(
        SHAPE_ARGUMENTS=", ".join(assembly.particle.defaults),
        LATTICE_PARAMETERS=", ".join(f"double {name}" for name in names),
        ORDER_ARGUMENTS=", ".join(names[-2:]),
    )
    pieces = [
        defines(**{name: f"single_{name}" for name in _SINGLE}) + interface,
        files("assembly/damping"),
        particle,
        "".join(f"#undef {name}\n" for name in _SINGLE) + sizes,
        packed("LATTICE", **tables),
        files(*(f"assembly/{name}" for name in ("sizes", *_FILES[lattice.dimensions]))),
        files("entry/assembly"),
    ]
    outermost = assembly.particle.layers(assembly.particle.defaults)[0].body.symbolic
    if isinstance(outermost, Mesh) and outermost.surface.has_cavities:
        signature = "static double shell_volume(SHAPE_PARAMETERS, LATTICE_PARAMETERS)"
        body = ["return MEAN_VOLUME(single_shell_volume(SHAPE_ARGUMENTS));"]
        pieces.append(function(signature, body))
    return "\n".join(pieces), fits


@cache
def _lattice_tables(lattice: Lattice) -> tuple[str, dict[str, Array]]:
    nodes, weights = leggauss(SHORT_NODES)
    indices = np.indices([lattice.period] * lattice.dimensions).reshape(lattice.dimensions, -1).T
    sizes = defines(
        LATTICE_DIMENSIONS=lattice.dimensions,
        NEAREST_NEIGHBOUR=lattice.nearest,
        LATTICE_PERIOD=lattice.period,
        PANEL_TERMS=PANEL_TERMS,
        SHORT_NODES=SHORT_NODES,
    )
    tables = {
        "LATTICE_WEIGHT": lattice.weights(indices),
        "CHEBYSHEV_NODE": np.concatenate([chebpts1(PANEL_TERMS), chebpts1(STRETCH_TERMS)]),
        "SHORT_NODE": (nodes + 1) / 2,
        "SHORT_WEIGHT": weights / 2,
    }
    if lattice.dimensions == 2:
        first, second = lattice.reciprocal
        skew = round(2 * (first @ second) / (first @ first))  # 1 at 60 degrees, and 0 at 90
        sizes += defines(
            FIRST_VECTOR=float(np.linalg.norm(first)),
            LATTICE_SKEW=skew,
            LATTICE_FOLD=4 + 2 * skew,
            TAIL_DISTANCE=TAIL_DISTANCE,
            TAIL_TERMS=TAIL_TERMS,
            TAIL_ROWS=TAIL_ROWS,
        )
        tables["LATTICE_TAIL"] = tail_table(lattice)
    if lattice.dimensions == 3:
        split = SPLIT * lattice.nearest
        near = np.abs(lattice.neighbours(NEAR_END * split))
        steps, counts = np.unique(np.rint(near * lattice.period), axis=0, return_counts=True)
        rows = np.column_stack([steps, counts / len(lattice.sites)])
        rising = np.argsort(np.sum(steps**2, axis=1), kind="stable")
        tables["NEAR_VECTOR"] = np.vstack([[0, 0, 0, 1], rows[rising]])
        sizes += defines(
            SPLIT=split,
            NEAR_REACH=NEAR_REACH * split,
            NEAR_VECTORS=len(rows) + 1,
            NEAR_STEPS=int(steps.max()),
        )
    return sizes, tables


def tail_table(lattice: Lattice) -> Array:
    """For each cut and each odd m: the sum of c_G cut^m/G^(m+2) past the cut, times its factor in
    the series. Far from the cut, an integral takes over from the sum so smoothly that it is exact.
    """
    odd = 2 * np.arange(TAIL_TERMS) + 1
    factors = 2 * np.pi * (-1.0) ** (odd // 2) * factorial2(odd) ** 2 / factorial(odd)
    cuts = np.linalg.norm(lattice.reciprocal[0]) * np.sqrt(2.0 ** np.arange(TAIL_ROWS - 1) + 0.5)
    width = 11 / lattice.nearest  # the error is exp(-(11/2)^2)
    vectors, weights = lattice.peaks(cuts[-1] + 12 * width)
    nodes, node_weights = leggauss(60)
    rows = []
    for cut in cuts:
        middle, end = cut + 6 * width, cut + 12 * width
        near, between = (vectors > cut) & (vectors < end), middle + 6 * width * nodes
        places = np.concatenate([vectors[near], between])
        shares = np.concatenate(
            [
                weights[near] * erfc((vectors[near] - middle) / width) / 2,
                6 * width * node_weights * between / (2 * math.pi) * erfc(-6 * nodes) / 2,
            ]
        )
        sums = (shares / places**2) @ (cut / places[:, None]) ** odd
        rows.append(sums + (cut / end) ** odd / (2 * math.pi * odd))
    # The last digits depend on the machine, and would make an installed file look out of date.
    table = factors * np.array([*rows, 1 / (2 * math.pi * odd)])
    return np.array([float(f"{value:.11e}") for value in table.flat]).reshape(table.shape)
