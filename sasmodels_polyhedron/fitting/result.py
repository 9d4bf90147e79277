"""What a fit has found."""

from dataclasses import dataclass

import numpy as np

from ..measurements.measurement import Array, Measurement
from .dimensions import FittedParticle
from .joint import Joint
from .parameters import Values
from .sizes.distribution import SizeDistribution
from .survey import FacetMap
from .uncertainty import Estimate


@dataclass(frozen=True)
class FittedCurve:
    """One data set, with the error bars that the fit used, and the model at its points."""

    data: Measurement
    intensity: Array
    blank: Array | None  # its share of `intensity`
    widening: float  # of the error bars, for the uncertainties

    @property
    def residuals(self) -> Array:
        return (self.data.intensity - self.intensity) / self.data.error


@dataclass(frozen=True)
class Fit:
    model: str
    backend: str
    joint: Joint
    curves: tuple[FittedCurve, ...]
    values: Values  # for one data set and the model's own sizes, all that sasmodels needs
    state: Values  # where the solver ended, which differs from `values` only for free sizes
    estimates: dict[str, Estimate]
    count: float  # of fitted parameters; a free distribution counts by its effective number
    correlations: dict[tuple[str, str], float]  # the strong ones
    particle: FittedParticle
    sizes: SizeDistribution | None  # if they were free
    facets: FacetMap | None
    rivals: list[Values]  # other proportions that fit about as well
    gaussian: Values | None  # beside free sizes, a rough fit with Gaussian ones, if it is fair
    warnings: tuple[str, ...] = ()

    @property
    def intensity(self) -> Array:
        return np.concatenate([curve.intensity for curve in self.curves])

    @property
    def residuals(self) -> Array:
        return np.concatenate([curve.residuals for curve in self.curves])

    @property
    def chisq(self) -> float:
        """Chi-square per degree of freedom."""
        return float(np.sum(self.residuals**2)) / max(self.joint.points - self.count, 1)

    def chisq_of(self, curve: FittedCurve) -> float:
        """Of one data set, which bears a share of the parameters by its number of points."""
        return self.chisq * float(np.mean(curve.residuals**2) / (np.mean(self.residuals**2) or 1))
