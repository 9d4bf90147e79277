"""Arithmetic that runs on numbers or writes itself down as C, so a shape is defined only once."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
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
    "pow": math.pow,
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


def variable(name: str | int) -> Expression:
    """A parameter, or the step of a calculation with this number. The prefix keeps a user's names
    apart from those in our C."""
    return Expression(f"v_{name}")


def evaluator(values: Mapping[str, float], steps: Sequence[Value] = ()) -> Callable[[Value], float]:
    """A function for the number that C would compute, once it has taken the `steps` in order."""
    known = {variable(name).text: value for name, value in values.items()} | FUNCTIONS

    def number(value: Value) -> float:
        return float(eval(_compiled(value), known) if isinstance(value, Expression) else value)

    for k, step in enumerate(steps):
        known[variable(k).text] = number(step)
    return number


@lru_cache(maxsize=2**15)
def _compiled(value: Expression) -> CodeType:
    """An expression's text is ours, and is valid Python too."""
    return compile(str(value), "<expression>", "eval")


def total(values: Iterable[Value]) -> Value:
    """A sum with one pair of brackets, since compilers limit how deeply they may nest."""
    terms = [value for value in values if value != 0]
    if len(terms) < 2 or not any(isinstance(term, Expression) for term in terms):
        return sum(terms, 0.0)
    return Expression(f"({' + '.join(map(c_text, terms))})")


def cross(a: Sequence[Value], b: Sequence[Value]) -> tuple[Value, ...]:
    return tuple(a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3))


def dot(a: Sequence[Value], b: Sequence[Value]) -> Value:
    return sum(x * y for x, y in zip(a, b, strict=True))


def difference(a: Sequence[Value], b: Sequence[Value]) -> tuple[Value, ...]:
    return tuple(x - y for x, y in zip(a, b, strict=True))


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


def power(x: Value, y: Value) -> Value:
    return _call("pow", x, y)


def maximum(x: Value, y: Value) -> Value:
    return _call("fmax", x, y)


def minimum(x: Value, y: Value) -> Value:
    return _call("fmin", x, y)


def floor(x: Value) -> Value:
    return _call("floor", x)


def nearest(x: Value) -> Value:
    """The nearest integer; halves go up."""
    return floor(x + 0.5)
