"""Running a user's function on stand-ins for its parameters, which write down what it computes."""

import math
import operator
import traceback
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NoReturn

from . import expression
from .expression import Expression, Value, variable


class Steps:
    """A calculation as a list of short steps, so that a result that is used twice is named once."""

    def __init__(self) -> None:
        self._numbers: dict[Expression, int] = {}

    @property
    def listed(self) -> list[Expression]:
        return list(self._numbers)

    def named(self, value: Value) -> Value:
        """A number or a variable as it is, and anything longer as the variable of a step."""
        if not isinstance(value, Expression) or value.text.isidentifier():
            return value
        step = variable(self._numbers.setdefault(Expression(value.text), len(self._numbers)))
        return -step if value.negative else step


class Trace:
    """`steps` grows as a function computes with `stand_ins`."""

    def __init__(self, defaults: Mapping[str, float]) -> None:
        self.steps, self.defaults = Steps(), defaults
        self.stand_ins = {name: Traced(self, variable(name), {name}) for name in defaults}
        #: The first thing that was refused. NumPy, or the function, may catch the error itself.
        self.refusal = ""


def _operation(function: Callable[..., Value], reflected: bool = False) -> Callable[..., Any]:
    def method(*given: Any) -> Any:
        if not all(isinstance(x, Traced | Real) for x in given):
            return NotImplemented  # an array then does it for each element
        trace = given[0].trace
        names = {name for x in given if isinstance(x, Traced) for name in x.names}
        values = [x.value if isinstance(x, Traced) else float(x) for x in given]
        if not all(isinstance(x, Expression) or math.isfinite(x) for x in values):
            given[0].refuse("combines {} with a number that is not finite")
        result = trace.steps.named(function(*(values[::-1] if reflected else values)))
        return Traced(trace, result, names) if isinstance(result, Expression) else result

    return method


def _refusal(deed: str) -> Callable[..., NoReturn]:
    return lambda self, *_: self.refuse(deed)


def _power(x: Value, y: Value) -> Value:
    return x * x if y == 2 else expression.sqrt(x) if y == 0.5 else expression.power(x, y)


_BRANCH = (
    "branches on {}, as `if`, a comparison, abs, min and max do. The kernel needs one formula for "
    "the whole range: narrow the range, or define a model for each part of it"
)
_NUMBER = (
    "needs {} as a plain number, as `math`, float, int and arrays of floats do. Use arithmetic, "
    "NumPy's sqrt, sin and cos, and lists or np.array([...]) with no dtype"
)


class Traced:
    """A number that depends on the parameters `names`. NumPy's sqrt and so on call its methods."""

    def __init__(self, trace: Trace, value: Expression, names: set[str]) -> None:
        self.trace, self.value, self.names = trace, value, names

    def refuse(self, deed: str) -> NoReturn:
        """`deed` has {} for the parameters."""
        given = ", ".join(f"{k} = {v:g}" for k, v in self.trace.defaults.items() if k in self.names)
        own = [
            frame
            for frame in traceback.extract_stack()
            if frame.filename != __file__ and "numpy" not in Path(frame.filename).parts
        ]
        place = f"in line {own[-1].lineno}" + (f" (`{own[-1].line}`)" if own[-1].line else "")
        self.trace.refusal = self.trace.refusal or f"{place}, the function {deed.format(given)}"
        raise TypeError(self.trace.refusal)

    __add__, __radd__ = _operation(operator.add), _operation(operator.add, True)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, True)
    __mul__, __rmul__ = _operation(operator.mul), _operation(operator.mul, True)
    __truediv__, __rtruediv__ = _operation(operator.truediv), _operation(operator.truediv, True)
    __pow__, __rpow__ = _operation(_power), _operation(_power, True)
    __neg__, __pos__ = _operation(operator.neg), _operation(lambda x: x)
    sqrt, sin, cos = map(_operation, (expression.sqrt, expression.sin, expression.cos))
    tan = _operation(lambda x: expression.sin(x) / expression.cos(x))
    radians = deg2rad = _operation(lambda x: x * (math.pi / 180))
    conjugate = __pos__  # for np.linalg.norm

    __bool__ = __abs__ = __lt__ = __le__ = __gt__ = __ge__ = _refusal(_BRANCH)
    __eq__ = __ne__ = __hash__ = __round__ = __floor__ = __ceil__ = _refusal(_BRANCH)
    __mod__ = __floordiv__ = _refusal(_BRANCH)
    __float__ = __int__ = __index__ = _refusal(_NUMBER)
