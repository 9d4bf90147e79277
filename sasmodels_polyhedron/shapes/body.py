"""A model's shape that is one solid of one material."""

from collections.abc import Mapping
from dataclasses import dataclass

from .expression import Value
from .form import Form
from .shape import Layer, Shape


@dataclass(frozen=True, eq=False)
class Body(Form, Shape):
    def layers(self, values: Mapping[str, Value]) -> list[Layer]:
        return [Layer(self, values, "sld")]

    def shell(self, values: Mapping[str, Value], thickness: Value) -> Layer:
        coat = self.coated(values, thickness)
        body = coat.body or self
        own = dict(zip(body.defaults, coat.values, strict=True))
        return Layer(body, own, "sld_shell", offset=(0.0, 0.0, coat.lift))
