"""A data set with its blank, and the view of it that a fit has: its error bars, and its bins."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.ndimage import uniform_filter1d

from ..measurements.measurement import Array, Measurement
from ..measurements.resolution import Resolution
from .blank import Blank
from .noise import floored, in_rows, run_length


@dataclass(eq=False)
class Sample:
    """A data set with its errors as measured. An image that is not `oriented` is a powder's."""

    data: Measurement
    blank: Blank | None = None
    oriented: bool = False

    def __post_init__(self) -> None:
        self._views: dict[tuple, View] = {}
        #: As `resolution`, but on a grid with the given steps.
        self.resolution_at = lru_cache(32)(self.along_q(self.data).resolution)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample, (self.data, self.blank, self.oriented)

    @cached_property
    def resolution(self) -> Resolution:
        return self.resolution_at()

    def along_q(self, data: Measurement) -> Measurement:
        """A powder's pixels are the points of a curve."""
        return data if self.oriented else replace(data, qx=None, qy=None)

    def view(self, floor: float, blank_scale: float, bin_width: float) -> "View":
        """Views are kept, so that all the shapes of a ranking share their matrices."""
        key = floor, blank_scale if self.blank else 0.0, 0.0 if self.oriented else bin_width
        if key not in self._views:
            self._views[key] = View(self, *key)
        return self._views[key]

    def thinned(self, pixels: int) -> "Sample":
        """An image cut down to so many pixels, mostly near the beam, which suits a rough fit."""
        if not self.oriented:
            return self
        kept = np.unique(np.round(np.linspace(0, 1, pixels) ** 2 * (self.data.q.size - 1)))
        kept = kept.astype(int)
        return Sample(self.data.unsmeared().take(kept), self.blank and self.blank.take(kept), True)


@dataclass(frozen=True)
class LogGrid:
    """`matrix` takes a curve at q = exp(step k), for k from `first` on, to a view's bins."""

    step: float
    first: int
    matrix: Any

    @cached_property
    def q(self) -> Array:
        return np.exp(self.step * np.arange(self.first, self.first + self.matrix.shape[1]))


class View:
    """The data in bins of `bin_width` in ln q, or point by point if that is 0.

    The errors are those of the sample and of `blank_scale` times its blank, raised to `floor`. The
    model is binned as the data are, so bins save time and lose nearly nothing.
    """

    def __init__(self, sample: Sample, floor: float, blank_scale: float, bin_width: float) -> None:
        self.sample, self.floor, self.blank_scale = sample, floor, blank_scale
        self.unfloored = data = sample.data
        if sample.blank:
            error = np.hypot(data.error, blank_scale * sample.blank.error)
            self.unfloored = replace(data, error=error)
        self.data = data = floored(self.unfloored, floor)
        places = np.floor(np.log(data.q) / bin_width) if bin_width else np.arange(data.q.size)
        bins = np.unique(places, return_inverse=True)[1]
        weight = (data.error.min() / data.error) ** 2
        total = np.bincount(bins, weight)
        mean = sparse.csr_array((weight / total[bins], (bins, np.arange(bins.size))))
        self.intensity, self.error = mean @ data.intensity, data.error.min() / np.sqrt(total)
        self.weights = self.error**-2.0
        #: Takes values at the sample's points to the bins.
        self.binning = mean
        #: Takes a model at the sample's `resolution.q_calc` to the bins.
        self.smearing = mean @ sample.resolution.matrix
        self.levels = {"background": np.ones(total.size)}
        if sample.blank:
            self.levels["blank_scale"] = mean @ sample.blank.intensity
        self.qmax = float(data.q.max())
        self._log_grids: dict[float, LogGrid] = {}
        self._grams: dict[float, Any] = {}

    def with_tolerance(self, tolerance: float) -> "View":
        """With wider error bars, so that no precise point or deep minimum dominates a search."""
        other = object.__new__(View)
        size = np.hypot(self.intensity, self.error)
        around = np.exp(uniform_filter1d(np.log(size), 9, mode="nearest"))
        error = np.hypot(self.error, tolerance * np.maximum(size, around))
        vars(other).update(vars(self), error=error, weights=error**-2.0, _grams={})
        return other

    def misses(self, model: Array, soft: bool = False) -> Array:
        """The residuals of a model's curve, or of an array of curves.

        Far from a fit, `soft` residuals grow only as a logarithm. With plain ones, a model that
        misses a deep minimum would get its lowest chi-square at a scale near zero.
        """
        if not soft:
            return (self.intensity - model) / self.error
        size = abs(self.intensity) + 3 * self.error
        raised = np.maximum(model + (size - self.intensity), self.error)  # a model may be negative
        return np.log(size / raised) * (size / self.error)

    def log_grid(self, step: float) -> LogGrid:
        if step not in self._log_grids:
            position = np.log(self.sample.resolution.q_calc) / step
            first, weights = interpolation(position)
            self._log_grids[step] = LogGrid(step, first, _compact(self.smearing @ weights))
        return self._log_grids[step]

    def gram(self, step: float) -> Any:
        """The grid's normal equations, whose cost does not grow with the number of points."""
        if step not in self._grams:
            weighted = sparse.diags(1 / self.error) @ self.log_grid(step).matrix
            self._grams[step] = _compact(weighted.T @ weighted)
        return self._grams[step]

    def run_length(self, model: Array) -> float:
        """How many neighbouring points of the misfit count as one. On a detector, that is a
        patch."""
        residuals = (self.data.intensity - model) / self.data.error
        length = run_length(residuals[in_rows(self.sample.along_q(self.data))])
        return length**2 if self.sample.oriented else length


def _compact(matrix: Any) -> Any:
    """As a dense array where that is the faster."""
    is_dense = sparse.issparse(matrix) and matrix.nnz > 0.1 * math.prod(matrix.shape)
    return matrix.toarray() if is_dense else matrix


def cubic_weights(position: Array) -> tuple[Array, Array]:
    """For each position, the four nearest whole numbers and their weights in a cubic."""
    left = np.floor(position)
    t = position - left
    a, b, c, d = t + 1, t, t - 1, t - 2
    weights = np.array([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
    return left.astype(int) + np.arange(-1, 3)[:, None], weights


def interpolation(position: Array) -> tuple[int, sparse.csr_array]:
    """The first of a run of whole numbers, and the matrix from values there to `position`."""
    nodes, weights = cubic_weights(position)
    first, rows = int(nodes.min()), np.tile(np.arange(position.size), 4)
    return first, sparse.csr_array((weights.ravel(), (rows, nodes.ravel() - first)))
