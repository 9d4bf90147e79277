"""Shapes of several layers: a solid, perhaps with a core of its own shape, perhaps with a shell."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from .body import Body
from .containment import sticks_out
from .expression import Value
from .parameters import SIZE_FACTOR, THICKNESS, Condition
from .shape import Layer, Shape

OFFSETS = ("offset_a", "offset_b", "offset_c")
ANGLES = ("core_phi", "core_theta", "core_psi")
#: A dispersed size is checked for a core that sticks out at this many standard deviations.
CHECKED_DEVIATIONS = 2


@dataclass(frozen=True)
class Member:
    """A solid of a layered shape, with the prefix of its parameters and the name of its SLD."""

    body: Body
    prefix: str
    sld: str

    def layer(self, values: Mapping[str, Value]) -> Layer:
        factor = values.get(SIZE_FACTOR, 1)
        stretch, scale = (factor, 1.0) if self.body.scales else (1, factor)
        own = {
            p.name: values[self.prefix + p.name] * (stretch if p.is_length else 1)
            for p in self.body.parameters
        }
        return Layer(self.body, own, self.sld, scale=scale)


@dataclass(frozen=True, eq=False)
class Layered(Shape):
    """It has a shell if it has a `thickness`, and `inner` can move if it has the `OFFSETS`."""

    outer: Member
    inner: Member | None = None

    @property
    def core(self) -> Body | None:
        return next((m.body for m in (self.outer, self.inner) if m and m.sld == "sld_core"), None)

    @property
    def has_shell(self) -> bool:
        return THICKNESS.name in self.defaults

    def layers(self, values: Mapping[str, Value]) -> list[Layer]:
        layers = [member.layer(values) for member in (self.outer, self.inner) if member]
        if OFFSETS[0] in values:
            offset = tuple(values[name] * values[SIZE_FACTOR] for name in OFFSETS)
            layers[-1] = replace(layers[-1], angles=tuple(values[a] for a in ANGLES), offset=offset)
        if self.has_shell:
            own, scale = layers[0].values, layers[0].scale
            shell = self.outer.body.shell(own, values[THICKNESS.name] / scale)
            layers.insert(0, replace(shell, scale=scale))
        return layers

    def warnings(self, values: Mapping[str, float]) -> list[str]:
        """`values` may hold the widths NAME_pd of the two solids' sizes too."""
        if self.inner is None:
            return []
        consequence = (
            "the part outside scatters with sld_core - sld_outer added to its surroundings, "
            "which describes no real particle"
        )
        if self._core_sticks_out(values):
            return [f"the core sticks out of the outer solid: {consequence}"]
        for member, direction in ((self.outer, -1), (self.inner, 1)):
            for name in (member.prefix + p.name for p in member.body.parameters if p.is_size):
                factor = 1 + direction * CHECKED_DEVIATIONS * values.get(f"{name}_pd", 0)
                extreme = {
                    **values,
                    name: values.get(name, self.defaults[name]) * max(factor, 0.01),
                }
                with suppress(ValueError):  # sasmodels skips a point that is not valid
                    if factor != 1 and self._core_sticks_out(extreme):
                        return [
                            f"the core sticks out of the outer solid within {CHECKED_DEVIATIONS} "
                            f"standard deviations of {name}: {consequence}. The dispersity of "
                            f"{SIZE_FACTOR} scales both together"
                        ]
        return []

    def _core_sticks_out(self, values: Mapping[str, float]) -> bool:
        outer, *core = self.parts(values)[self.has_shell :]
        return bool(core) and sticks_out(core[0], outer)


def core_shell(core: Body) -> Layered:
    """The catalogue's model of a solid with a shell, in which the core may shrink to nothing."""
    inner = [
        replace(p, description=f"{p.description}, of the core", may_vanish=True)
        if p.is_length
        else p
        for p in core.parameters
    ]

    def has_volume(k: int) -> Condition:
        return Condition(
            lambda *p: p[k] + p[-1], f"{inner[k].name} and thickness must not both be 0"
        )

    return Layered(
        f"core_shell_{core.name}",
        f"{core.title}, with a shell",
        core.orientation,
        [*inner, THICKNESS],
        Member(core, "", "sld_core"),
        main=core.main,
        conditions=[has_volume(k) for k, p in enumerate(inner) if p.is_length],
    )
