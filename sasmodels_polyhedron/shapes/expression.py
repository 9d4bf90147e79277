"""Arithmetic that runs on numbers or writes itself down as C, so a shape is defined only once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

#: A float or an `Expression`.
Value = Any
FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "fmax": max,
    "fmin": min,
    "floor": math.floor,
}


@dataclass(frozen=True)
class Expression:
    """A C expression. The sign is kept apart, so that x and -x are seen to be related."""

    text: str
    negative: bool = False

    def __str__(self) -> str:
        return f"(-{self.text})" if self.negative else self.text

    def __neg__(self) -> "Expression":
        return Expression(self.text, not self.negative)

    def __add__(self, other: Value) -> Value:
        if other == -self:
            return 0.0
        return self if other == 0 else Expression(f"({self} + {c_text(other)})")

    def __sub__(self, other: Value) -> Value:
        return self + -other if other in (0, self) else Expression(f"({self} - {c_text(other)})")

    def __rsub__(self, other: float) -> Value:
        return -self if other == 0 else Expression(f"({c_text(other)} - {self})")

    def __mul__(self, other: Value) -> Value:
        if other in (0, 1, -1):
            return {0: 0.0, 1: self, -1: -self}[other]
        return Expression(f"({self}*{c_text(other)})")

    def __truediv__(self, other: Value) -> Value:
        if other == self:
            return 1.0
        return self if other == 1 else Expression(f"({self}/{c_text(other)})")

    def __rtruediv__(self, other: float) -> Value:
        return Expression(f"({c_text(other)}/{self})")

    __radd__ = __add__
    __rmul__ = __mul__


def c_text(value: Value) -> str:
    return str(value) if isinstance(value, Expression) else repr(float(value))


def evaluate(value: Value, variables: Mapping[str, float]) -> float:
    """The number that C would compute. An expression's text is ours, and is valid Python too."""
    if not isinstance(value, Expression):
        return float(value)
    return float(eval(str(value), dict(FUNCTIONS), dict(variables)))


def _call(name: str, *arguments: Value) -> Value:
    if any(isinstance(argument, Expression) for argument in arguments):
        return Expression(f"{name}({', '.join(map(c_text, arguments))})")
    return FUNCTIONS[name](*arguments)


def sqrt(x: Value) -> Value:
    return _call("sqrt", x)


def sin(x: Value) -> Value:
    return _call("sin", x)


def cos(x: Value) -> Value:
    return _call("cos", x)


def maximum(x: Value, y: Value) -> Value:
    return _call("fmax", x, y)


def minimum(x: Value, y: Value) -> Value:
    return _call("fmin", x, y)


def nearest(x: Value) -> Value:
    """The nearest integer; halves go up."""
    return _call("floor", x + 0.5)
