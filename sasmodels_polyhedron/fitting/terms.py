"""The terms of a sum of models, the particle that each describes, and its parameters' roles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sasmodels.modelinfo import ModelInfo, Parameter

from ..models.infos import shape_of
from ..shapes import Shape
from ..shapes.assembly import Assembly
from ..shapes.parameters import Role

# As sasmodels takes them: numbers, but for the name of a distribution in NAME_pd_type.
Values = dict[str, Any]
GEOMETRY = (Role.LENGTH, Role.AXIAL, Role.PROPORTION)  # of a solid, without its coat
#: Two fits that differ only in these describe the same particle.
SECONDARY = (Role.WIDTH, Role.REACH, Role.ORDER, Role.LEVEL)

#: Our shapes declare the role of each length. sasmodels' own models do not, so it is done here.
_COATS = ["thickness", "thick_shell", "thick_rim", "thick_face", "thick_rim_a", "thick_rim_b"]
_COATS += ["thick_rim_c", "thick_solvent", "thick_string", "thick_core", "thick_layer"]
_SASMODELS_ROLES = {"length": Role.AXIAL} | dict.fromkeys(_COATS, Role.COAT)
_TYPES = {"sld": Role.CONTRAST, "orientation": Role.ORIENTATION, "magnetic": Role.MAGNETIC}


@dataclass(frozen=True)
class Term:
    """A model that is no sum has one term. In a product, the first factor is the particle."""

    info: ModelInfo
    scale: str  # the parameter that weighs it: "B_scale" in a sum, and else "scale"
    added: str  # what the sum puts before the names in `info`
    particle: ModelInfo
    prefix: str  # what the whole model puts before the names in `particle`

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "shape"}  # which holds lambdas

    @cached_property
    def shape(self) -> Shape | None:
        """The particle's, if it is one of our models."""
        return shape_of(self.particle)

    @property
    def assembly(self) -> Assembly | None:
        return self.shape if isinstance(self.shape, Assembly) else None

    @cached_property
    def roles(self) -> dict[str, Role]:
        """Of the particle's parameters, by the whole model's names for them."""
        declared = {p.name: p.role for p in self.shape.parameters} if self.shape else {}
        single = {p.name for p in self.particle.parameters.kernel_parameters if p.length == 1}
        return {
            self.prefix + p.name: declared.get(p.name) or _role(p, p.name in single)
            for p in self.particle.parameters.call_parameters[2:]  # after scale and background
            if p.type != "magnetic"
        }

    def named(self, *roles: Role) -> list[str]:
        return [name for name, role in self.roles.items() if role in roles]

    @cached_property
    def lengths(self) -> list[str]:
        """The particle's lengths, with the thickness of any shell."""
        return self.named(Role.LENGTH, Role.AXIAL, Role.COAT)

    @cached_property
    def distances(self) -> list[str]:
        """The parameters that grow when the particle is magnified. A lattice's spacing does not."""
        return [*self.lengths, *self.named(Role.SPACING, Role.OFFSET)]

    @cached_property
    def size(self) -> str:
        """Empty if the model has no particle with a size."""
        return next(iter(self.lengths), "")

    @cached_property
    def factor(self) -> str:
        return next(iter(self.named(Role.FACTOR)), "")

    @property
    def coats(self) -> list[str]:
        return [name for name in self.named(Role.COAT) if name != self.size]

    @property
    def is_layered(self) -> bool:
        """Whether it has several materials. With one, the contrast only changes the scale."""
        return len(self.named(Role.CONTRAST)) > 2

    @cached_property
    def width(self) -> str:
        """The dispersity of the particle's size; empty if it can have none.

        The particles of an assembly vary by its own size_spread instead.
        """
        if self.assembly:
            return ""
        able = {self.prefix + name for name in self.particle.parameters.pd_1d}
        return next((name + "_pd" for name in (self.factor, self.size) if name in able), "")

    @property
    def main(self) -> list[str]:
        """The geometry that no default suits: the solids' lengths and their main proportions."""
        if self.shape is None:
            return self.lengths
        proportions = [self.prefix + name for name in self.shape.main]
        return list(dict.fromkeys([*self.named(Role.LENGTH, Role.AXIAL), *proportions]))

    def own(self, values: Values) -> Values:
        """Those of the whole model's `values` that are the particle's, by its names for them."""
        return _picked(values, self.particle, self.prefix)

    def of_sum(self, values: Values) -> Values:
        """Likewise for the whole term, with its structure factor."""
        return _picked(values, self.info, self.added)


def _picked(values: Values, info: ModelInfo, prefix: str) -> Values:
    """The magnetic field's direction has no prefix, since all terms share it."""
    names = {p.name for p in info.parameters.call_parameters[2:]}
    own = ((k.removeprefix(prefix), v) for k, v in values.items())
    return {k: v for k, v in own if k.partition("_pd")[0] in names}


def _role(parameter: Parameter, is_single: bool) -> Role:
    """`is_single` is false in a vector, such as the shells of sasmodels' `onion`."""
    is_geometry = parameter.type == "volume" and is_single
    if parameter.units != "Ang":
        return Role.PROPORTION if is_geometry else _TYPES.get(parameter.type, Role.OTHER)
    if is_geometry:
        return _SASMODELS_ROLES.get(parameter.name, Role.LENGTH)
    return Role.SPACING if parameter.limits[0] >= 0 else Role.OFFSET


def roles_of(info: ModelInfo, terms: list[Term]) -> dict[str, Role]:
    """The role of each of the model's parameters."""
    roles = {p.name: _role(p, False) for p in info.parameters.call_parameters}
    roles |= dict.fromkeys(("scale", "background", "blank_scale"), Role.LEVEL)
    for term in terms:
        roles |= term.roles | {term.scale: Role.LEVEL}
    return roles


def terms_of(info: ModelInfo) -> list[Term]:
    if not (is_mixture(info) and info.operation == "+"):
        return [_term(info, "scale", "")]
    # sasmodels lists each term's scale, and then its parameters.
    names = [p.name for p in info.parameters.kernel_parameters]
    terms, place = [], 0
    for part in info.composition[1]:
        scale = names[place]
        terms.append(_term(part, scale, "" if is_mixture(part) else scale.removesuffix("scale")))
        place += 1 + len(part.parameters.kernel_parameters)
    return terms


def is_mixture(info: ModelInfo) -> bool:
    return bool(info.composition) and info.composition[0] == "mixture"


def _term(info: ModelInfo, scale: str, added: str) -> Term:
    particle = info
    while particle.composition:
        particle = particle.composition[1][0]
    # The factors of a product with * have their letters already.
    prefix = info.parameters.kernel_parameters[0].name[0] + "_" if is_mixture(info) else added
    return Term(info, scale, added, particle, prefix)
