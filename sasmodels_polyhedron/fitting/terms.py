"""The terms of a sum of models, and the particle that each describes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sasmodels.modelinfo import ModelInfo, Parameter

from ..models.infos import shape_of
from ..shapes import Shape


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
    def lengths(self) -> list[str]:
        return self._names(p for p in self._geometry if p.units == "Ang")

    @property
    def proportions(self) -> list[str]:
        """What else decides the particle's geometry."""
        return self._names(p for p in self._geometry if p.units != "Ang" and not self._is_factor(p))

    @property
    def angles(self) -> list[str]:
        return self._names(p for p in self._parameters if p.type == "orientation")

    @property
    def slds(self) -> list[str]:
        """The solvent's too."""
        return self._names(p for p in self._parameters if p.type == "sld")

    @property
    def counts(self) -> list[str]:
        """The numbers of sides, which are whole."""
        return self._names(p for p in self._parameters if p.name.endswith("n_sides"))

    @property
    def size(self) -> str | None:
        return next(iter(self.lengths), None)

    @property
    def factor(self) -> str | None:
        """A composed model's `size_factor`."""
        return next(iter(self._names(filter(self._is_factor, self._geometry))), None)

    @property
    def has_shell(self) -> bool:
        """Then each size is another shape, and a distribution costs a curve for each point."""
        return self.prefix + "thickness" in self.lengths

    @property
    def dispersed(self) -> str | None:
        """The parameter whose distribution is that of the particle's size."""
        able = self._names(p for p in self._geometry if p.polydisperse)
        return next((name for name in (self.factor, self.size) if name in able), None)

    @property
    def main(self) -> list[str]:
        """The geometry that no default suits: the solids' lengths and their main proportions."""
        if self.shape is None:
            return self.lengths
        sizes = [p.name for p in self.shape.parameters if p.is_size and p.name != "thickness"]
        return list(dict.fromkeys(self.prefix + name for name in (*sizes, *self.shape.main)))

    def own(self, values: dict[str, Any]) -> dict[str, Any]:
        """Those of the whole model's `values` that are the particle's, by its names for them."""
        return {
            k.removeprefix(self.prefix): v for k, v in values.items() if k.startswith(self.prefix)
        }

    def of_sum(self, values: dict[str, Any]) -> dict[str, Any]:
        """Those entries of a sum that are this term's, by the names that `info` has for them."""
        own = {k.removeprefix(self.added): v for k, v in values.items() if k.startswith(self.added)}
        return {k: v for k, v in own.items() if k.partition("_pd")[0] in self._call_names}

    @cached_property
    def _call_names(self) -> set[str]:
        return {p.name for p in self.info.parameters.call_parameters} - {"scale", "background"}

    @property
    def _parameters(self) -> list[Parameter]:
        """Without the vectors, such as the shells of sasmodels' `onion`."""
        return [p for p in self.particle.parameters.kernel_parameters if p.length == 1]

    @property
    def _geometry(self) -> list[Parameter]:
        return [p for p in self._parameters if p.type == "volume"]

    def _is_factor(self, parameter: Parameter) -> bool:
        return parameter.name == "size_factor" and self.shape is not None

    def _names(self, parameters: Any) -> list[str]:
        return [self.prefix + p.name for p in parameters]


def terms_of(info: ModelInfo) -> list[Term]:
    if not (_is_mixture(info) and info.operation == "+"):
        return [_term(info, "scale", "")]
    # sasmodels lists each term's scale, and then its parameters.
    names = [p.name for p in info.parameters.kernel_parameters]
    terms, place = [], 0
    for part in info.composition[1]:
        scale = names[place]
        terms.append(_term(part, scale, "" if _is_mixture(part) else scale.removesuffix("scale")))
        place += 1 + len(part.parameters.kernel_parameters)
    return terms


def _is_mixture(info: ModelInfo) -> bool:
    return bool(info.composition) and info.composition[0] == "mixture"


def _term(info: ModelInfo, scale: str, added: str) -> Term:
    particle = info
    while particle.composition:
        particle = particle.composition[1][0]
    # The factors of a product with * have their letters already.
    prefix = info.parameters.kernel_parameters[0].name[0] + "_" if _is_mixture(info) else added
    return Term(info, scale, added, particle, prefix)
