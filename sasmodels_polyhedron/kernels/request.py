"""The OpenCL program that takes a whole curve at once, made from a model's own source."""

from dataclasses import dataclass

import numpy as np

from ..geometry.loops import Array
from .ctext import defines, files
from .grid import PIECE_TERMS
from .panels import take_table

#: In the order of `Point` in entry/request.c, and of `Task` in entry/request_sweep.c.
POINT_FIELDS = (
    *("is_valid", "form_volume", "shell_volume", "radius", "unit", "factor"),
    *("diameter", "width", "copies", "thinness", "net_share", "gap", "corners", "lanes"),
    *("weight", "first_piece", "reach"),
)
TASK_FIELDS = (
    "point",
    "first",
    "nodes",
    "ends_grid",
    "target",
    "first_item",
    "ring_shares",
    "parts",
)
#: The size of a `Piece`: two polynomials, its node and its level.
PIECE_NUMBERS = 2 * PIECE_TERMS + 2

#: The files whose functions the program calls: of a model with a stored curve, and of any other.
_STORED = ("entry/model", "average/precomputed")
_SWEPT = (
    *("entry/model", "amplitude/prepare"),
    *(f"average/{name}" for name in ("recurrence", "regimes", "sweep", "pieces", "grid", "cache")),
)


@dataclass(frozen=True, eq=False)
class RequestSource:
    code: str
    #: The length of a point's key.
    key_length: int
    #: The stored curve, if the model has one. The program reads it from a buffer.
    table: Array | None

    def point_type(self, dtype: np.dtype) -> np.dtype:
        return np.dtype([*((n, dtype) for n in POINT_FIELDS), ("key", dtype, (self.key_length,))])


def task_type(dtype: np.dtype) -> np.dtype:
    return np.dtype([*((name, np.int32) for name in TASK_FIELDS), ("q", dtype)])


def takes_whole_requests(source: str) -> bool:
    """Whether a model is one particle, in this release's kernels: not older, and not edited."""
    if files("entry/assembly") in source:
        return False
    return any(all(files(name) in source for name in names) for names in (_STORED, _SWEPT))


def request_source(source: str, key_length: int) -> RequestSource:
    """From all of sasmodels' `source`, whose own kernels give way to ours."""
    head, _, kernels = source.partition("#define KERNEL_NAME")
    call = next(line for line in kernels.splitlines() if line.startswith("#define CALL_FQ("))
    table, head = take_table(head)
    switches = defines(WHOLE_REQUEST=1, KEY_LENGTH=key_length, PIECE_NUMBERS=PIECE_NUMBERS)
    entries = (
        f'#line 1 "{name}.c"\n{files(name)}' for name in ("entry/request", "entry/request_sweep")
    )
    return RequestSource("\n".join([switches, head, call, *entries]), key_length, table)
