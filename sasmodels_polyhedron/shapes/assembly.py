"""Particles of any shape on a lattice: their parameters, and whether they have room."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from ..geometry.loops import Array
from .catalogue import CATALOGUE
from .expression import Value
from .form import Form
from .lattices import LATTICES, Lattice
from .parameters import Condition, Parameter, Role, length
from .shape import Layer, Part, Shape

#: At the defaults, the spacing is this many times that at which the particles touch.
DEFAULT_ROOM = 1.3
#: Particles may touch: they have to overlap by this share of the spacing.
TOUCHING = 1e-6


def _order(
    name: str, default: float, limits: tuple, typical: tuple, text: str, role: Role = Role.ORDER
) -> Parameter:
    return Parameter(name, "", default, limits, text, typical, role=role)


SIZE_SPREAD = _order(
    "size_spread", 0.05, (0, 0.3), (0, 0.15), "Relative standard deviation of neighbours' sizes"
)
FREE_FRACTION = _order(
    "free_fraction", 0, (0, 1), (0, 0.5), "Share of the particles that are in no assembly"
)
N_STACK = _order(
    "n_stack", 10, (1, math.inf), (2, 30), "Mean number of particles in a stack", Role.REACH
)
DISORDER = _order(
    "disorder", 0.03, (0, 0.5), (0.01, 0.1), "Relative standard deviation of each step's length"
)
STRAIN = _order(
    "strain", 0.005, (0, 0.1), (0, 0.02), "Relative standard deviation of the cell's edge"
)


@dataclass(frozen=True, eq=False)
class Assembly(Shape):
    """Its parameters are the particle's, and then the lattice's. Its layers are one particle's."""

    particle: Shape
    lattice: Lattice

    @property
    def core(self) -> Form | None:
        return self.particle.core

    @property
    def lattice_parameters(self) -> list[Parameter]:
        """spacing, size_spread, displacement and free_fraction; then how far the order reaches,
        and what broadens the later peaks."""
        return list(self.parameters[len(self.particle.parameters) :])

    def layers(self, values: Mapping[str, Value]) -> list[Layer]:
        return self.particle.layers({name: values[name] for name in self.particle.defaults})

    def peak_widths(self, values: Mapping[str, float], q: Array) -> Array:
        """About half the width at half height of peaks at these q."""
        spacing = values["spacing"]
        reach, broadening = (values[p.name] for p in self.lattice_parameters[-2:])
        if self.lattice.dimensions == 3:
            return np.hypot(1 / reach, 2 * broadening * q)
        if self.lattice.dimensions == 1:
            reach = -spacing / math.log1p(-1 / reach) if 1 < reach < math.inf else reach * spacing
        return 1 / reach + spacing * (broadening * q) ** 2 / 2

    def usual_order(self, spacing: float, width: float) -> dict[str, float]:
        """The lattice's parameters in a usual sample whose first peaks have this half `width`."""
        *_, reach, broadening = self.lattice_parameters
        length = 1.5 / width  # the rest of the width is the broadening's
        return {
            "spacing": spacing,
            "size_spread": 0.07,
            "displacement": 0.03 * spacing * self.lattice.nearest,
            "free_fraction": 0.1,
            reach.name: length if reach.is_length else -1 / math.expm1(-spacing / length),
            broadening.name: broadening.default / 2,
        }

    def warnings(self, values: Mapping[str, float]) -> list[str]:
        spacing = values.get("spacing", self.defaults["spacing"])
        least = least_spacing(self.parts(values)[0], self.lattice)
        if spacing >= least * (1 - TOUCHING):
            return self.particle.warnings(values)
        how = "can overlap as they turn about c" if self.lattice.dimensions == 2 else "overlap"
        sentence = (
            f"neighbouring particles {how}, which describes no real sample: spacing = {spacing:.4g}"
            f" A, and their convex hulls need {least:.4g} A"
        )
        return [*self.particle.warnings(values), sentence]


def least_spacing(outer: Part, lattice: Lattice) -> float:
    """The spacing at which neighbours' convex hulls touch. In a layer they may turn about c."""
    if outer.radius is not None:
        return 2 * outer.radius / lattice.nearest
    if lattice.dimensions == 2:
        return 2 * float(np.linalg.norm(outer.vertices[:, :2], axis=1).max()) / lattice.nearest
    # Two copies overlap if the step between them is shorter than the longest chord along it.
    extents = np.ptp(outer.vertices, axis=0)
    planes = np.unique(ConvexHull(outer.vertices / extents).equations.round(12), axis=0)
    steps = np.unique(lattice.neighbours(2).round(12), axis=0)
    steps = steps[len(steps) // 2 :]  # the others are their opposites
    bounds = np.array([np.ptp(outer.vertices @ step) / (step @ step) for step in steps])
    least = 0.0
    for k in np.argsort(-bounds):
        if bounds[k] <= least * (1 + TOUCHING):
            break
        # The most steps for which a point, and that point moved by them, lie behind every plane.
        rises = np.maximum(planes[:, :3] @ (steps[k] / extents * extents.max()), 0)
        rows = np.column_stack([planes[:, :3], rises])
        found = linprog([0, 0, 0, -1], rows, -planes[:, 3], bounds=(None, None))
        least = max(least, float(found.x[3] * extents.max()))
    return least


def assemble(particle: Shape, lattice: Lattice, name: str) -> Assembly:
    spacing = _rounded(DEFAULT_ROOM * least_spacing(particle.parts({})[0], lattice))

    def distance(name: str, share: float, text: str, role: Role = Role.ORDER) -> Parameter:
        default = _rounded(share * spacing)
        return replace(length(name, default, text, role=role), typical=(default / 2, 2 * default))

    displacement = distance(
        "displacement", 0.02, "Standard deviation of a particle's place, along each axis"
    )
    domain = distance("domain_length", 10, "Distance over which the order falls to 1/e", Role.REACH)
    own = [
        distance("spacing", 1, lattice.spacing, Role.PERIOD),
        SIZE_SPREAD,
        replace(displacement, may_vanish=True),
        FREE_FRACTION,
        N_STACK if lattice.dimensions == 1 else domain,
        STRAIN if lattice.dimensions == 3 else DISORDER,
    ]

    def padded(condition: Condition) -> Condition:
        return Condition(lambda *p: condition.margin(*p[: -len(own)]), condition.message)

    return Assembly(
        name,
        f"{particle.title}, {lattice.title}",
        particle.orientation,
        [*particle.parameters, *own],
        particle,
        lattice,
        main=(*particle.main, *(p.name for p in own)),
        conditions=[padded(condition) for condition in particle.conditions],
        prefix=particle.prefix,
        scales=particle.scales,
    )


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _ready_made(solid: str, lattice: str, **defaults: float) -> Assembly:
    particle = CATALOGUE[solid]
    parameters = [replace(p, default=defaults.get(p.name, p.default)) for p in particle.parameters]
    particle = replace(particle, parameters=parameters)
    return assemble(particle, LATTICES[lattice], f"{solid}_{lattice}")


#: They are installed with the catalogue. Users save these names in their projects too.
ASSEMBLIES = {
    assembly.name: assembly
    for assembly in [
        _ready_made("prism", "stack", n_sides=6, radius_average=100, length=40),
        _ready_made("prism", "hexagonal", radius_average=100, length=600),
        *(_ready_made("cubic_crystal", lattice) for lattice in ("sc", "bcc", "fcc")),
    ]
}
