"""A term of the model as sasmodels calculates it, with its own distributions."""

import math
from collections.abc import Collection
from functools import lru_cache
from typing import Any

import numpy as np
from sasmodels.direct_model import call_kernel
from sasmodels.kernel import KernelModel

from ...measurements.measurement import Array
from ...measurements.resolution import Resolution
from ..sample import View
from ..terms import Term, Values

_WEIGHT_CUTOFF = 1e-5  # of points in a product of distributions, as in sasmodels' DirectModel
_LONG_TAILED = ("lognormal", "schulz")


def with_tails(values: Values, given: Collection[str]) -> Values:
    """`values` with each lognormal or Schulz distribution as long as its width needs.

    sasmodels ends them at three widths, where the large particles still scatter much. Points are
    added at the same spacing, unless the user has chosen their number or their range.
    """
    tails: Values = {}
    for name, width in values.items():
        if values.get(f"{name}_type") in _LONG_TAILED and width and f"{name}_nsigma" not in given:
            # The intensity weighs each size by its sixth power, which shifts the peak by 6 widths.
            wanted = math.expm1(width * (3.5 + 6 * width)) / width
            spacing = 6 / max(values[f"{name}_n"] - 1, 1)
            half = math.ceil(wanted / spacing)
            tails[f"{name}_nsigma"] = half * spacing
            tails[f"{name}_n"] = values[f"{name}_n"] if f"{name}_n" in given else 2 * half + 1
    return values | tails


class Exact:
    """It remembers its latest curves, since most trials change only one term of a sum."""

    def __init__(self, model: KernelModel, term: Term, given: Collection[str]) -> None:
        self.model, self.term, self._given, self.failures = model, term, given, 0
        self._kernel = lru_cache(64)(self._make_kernel)
        self._remembered = lru_cache(16)(self._calculate)

    def curve(
        self, view: View, values: Values, points: int | None = None, grid: Resolution | None = None
    ) -> Array:
        """At scale 1, with at most so many `points` in each distribution. Zero if not valid.

        With a `grid`, the model is calculated there, and taken from it to the sample's points.
        """
        if points:
            values = {k: min(v, points) if k.endswith("_pd_n") else v for k, v in values.items()}
        own = self.term.of_sum(with_tails(values, self._given))
        curve = self._remembered(grid or view.sample.resolution, tuple(own.items()))
        return view.binning @ grid.apply(curve) if grid else view.smearing @ curve

    def _make_kernel(self, points: Resolution) -> Any:
        q = points.q_calc
        return self.model.make_kernel(q if np.ndim(q) == 2 else [q])

    def _calculate(self, points: Resolution, items: tuple) -> Array:
        q, own = points.q_calc, dict(items)
        try:
            if self.term.shape:
                self.term.shape.check(self.term.own({self.term.added + k: v for k, v in items}))
        except ValueError:
            return np.zeros(np.shape(q)[-1])
        curve = intensity_of(self._kernel(points), own)
        if np.isfinite(curve).all():
            return curve
        self.failures += 1
        return np.zeros(curve.size)


def intensity_of(kernel: Any, own: Values) -> Array:
    """One distribution alone keeps all its points, so that its tails are whole."""
    several = sum(bool(value) for name, value in own.items() if name.endswith("_pd")) > 1
    with np.errstate(all="ignore"):
        return np.array(call_kernel(kernel, own | {"background": 0}, _WEIGHT_CUTOFF * several))
