"""Parameters that follow from others, by arithmetic such as `3 * radius` or `sld_shell.1`."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*(?:\.\d+)?", re.ASCII)
_LONGEST = 200  # characters, which also bounds the depth of the arithmetic
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


@dataclass(frozen=True)
class Tie:
    """The text is parsed, never run."""

    text: str
    names: tuple[str, ...]
    tree: ast.expr  # in which names[i] is called _i

    def value(self, values: Mapping[str, Any]) -> float:
        """NaN where the arithmetic has no result."""

        def of(node: Any) -> float:
            if isinstance(node, ast.Name):
                return float(values[self.names[int(node.id[1:])]])
            if isinstance(node, ast.Constant):
                return float(node.value)  # type: ignore[arg-type]
            operands = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
            return _OPERATORS[type(node.op)](*map(of, operands))

        try:
            return of(self.tree)
        except (ArithmeticError, ValueError):
            return math.nan


def parse_tie(text: str, resolve: Callable[[str], str]) -> Tie:
    """`resolve` gives the full name of a parameter in `text`, or raises ValueError."""
    mistake = ValueError(f"a tie is made of parameters, numbers, + - * / ** and (), not {text!r}")
    if len(text) > _LONGEST or not text.isascii():
        raise mistake
    written = list(dict.fromkeys(_NAME.findall(text)))
    try:
        numbered = _NAME.sub(lambda match: f"_{written.index(match[0])}", text.strip())
        tree = ast.parse(numbered, mode="eval").body
    except (SyntaxError, ValueError):
        raise mistake from None
    for node in ast.walk(tree):
        is_number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
        if not (
            is_number or type(node) in (ast.BinOp, ast.UnaryOp, ast.Name, ast.Load, *_OPERATORS)
        ):
            raise mistake
    names = tuple(map(resolve, written))
    return Tie(_NAME.sub(lambda match: resolve(match[0]), text.strip()), names, tree)
