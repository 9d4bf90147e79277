"""Measured intensities, and the choice of the points that a fit can use."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .resolution import Array, Resolution, Step, over_steps, perfect, pinhole, pinhole_image, slit

FEWEST_POINTS = 8
HIGHEST_POSSIBLE_Q = 100.0  # 1/Å; past the reach of any diffractometer
_ROUNDED_ZERO = 1e-12  # 1/Å; a smaller q is a zero with a rounding error
WIDTHS = ("dq", "dq_across", "dqx", "dqy", "slit_length", "slit_width")


@dataclass(frozen=True)
class Measurement:
    """A curve, or the pixels of an image. Every q and every width is in 1/Å."""

    source: str
    q: Array
    intensity: Array
    error: Array  # NaN where the file has none
    dq: Array | None = None  # standard deviation of a pinhole's resolution, along q
    slit_length: Array | None = None
    slit_width: Array | None = None
    qx: Array | None = None
    qy: Array | None = None
    dq_across: Array | None = None  # of an image, at right angles to q
    intensity_unit: str | None = None  # "1/cm" where the source says that I is absolute
    errors_assumed: bool = False  # if so, a fit takes them from the scatter of the points
    error_floor: float = 0.0  # the fraction of the intensity to which the errors were raised
    notes: tuple[str, ...] = ()  # what was converted, dropped or assumed
    dqx: Array | None = None  # of an image whose resolution is given along the detector's axes;
    dqy: Array | None = None  # dq and dq_across are then its projections

    @property
    def is_image(self) -> bool:
        return self.qx is not None

    @property
    def smearing(self) -> str:
        if self.dq is not None:
            return "pinhole"
        return "none" if self.slit_length is None and self.slit_width is None else "slit"

    def columns(self) -> dict[str, Array]:
        """The arrays that are present, by name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def take(self, index: NDArray[Any]) -> "Measurement":
        chosen: dict[str, Any] = {name: array[index] for name, array in self.columns().items()}
        return replace(self, **chosen)

    def noting(self, note: str) -> "Measurement":
        return replace(self, notes=(*self.notes, note))

    def unsmeared(self) -> "Measurement":
        widths: dict[str, Any] = dict.fromkeys(WIDTHS)
        return replace(self, **widths)

    def resolution(self, finest: Step | None = None) -> Resolution:
        """Where to calculate a model (`q_calc`), and how to smear it (`matrix`, `apply`).

        With the `finest` step for a curve with sharp peaks, a point that has no resolution of its
        own is the mean over its step, so that no peak falls between two.
        """
        if self.qx is not None and self.qy is not None:
            if self.dq is None or self.dq_across is None:
                return perfect([self.qx, self.qy])
            if self.dqx is not None and self.dqy is not None:
                return pinhole_image(self.qx, self.qy, self.dqx, self.dqy, "cartesian")
            return pinhole_image(self.qx, self.qy, self.dq, self.dq_across)
        if self.dq is not None:
            return pinhole(self.q, self.dq, finest)
        if self.smearing == "slit":
            sides = (self.slit_length, self.slit_width)
            length, width = (0 * self.q if side is None else side for side in sides)
            return slit(self.q, length, width, finest)
        return over_steps(self.q, finest) if finest else perfect(self.q)


def select_points(data: Measurement, qmin: float = 0.0, qmax: float = np.inf) -> Measurement:
    """The usable points from `qmin` to `qmax` by rising q, with a note on those dropped."""
    if not 0 <= qmin < qmax:
        raise ValueError(f"the q range {qmin:g} to {qmax:g} is empty or negative")
    total = data.q.size
    dropped: dict[str, int] = {}

    def drop(data: Measurement, unusable: NDArray[np.bool_], reason: str) -> Measurement:
        if not unusable.any():
            return data
        dropped[reason] = int(unusable.sum())
        return data.take(~unusable)

    data = drop(data, ~np.isfinite(data.q) | ~np.isfinite(data.intensity), "with NAN or no value")
    data = drop(data, data.q < _ROUNDED_ZERO, f"with q {'<=' if np.any(data.q < 0) else '='} 0")
    data = drop(data, data.q > HIGHEST_POSSIBLE_Q, f"with q over {HIGHEST_POSSIBLE_Q:g} 1/A")
    span = f"; its q runs from {data.q.min():.4g} to {data.q.max():.4g} 1/A" if data.q.size else ""
    data = drop(data, (data.q < qmin) | (data.q > qmax), "outside the q range")
    has_error = np.isfinite(data.error) & (data.error > 0)
    errors_assumed = 2 * has_error.sum() < has_error.size
    if not errors_assumed:
        data = drop(data, ~has_error, "with a zero, negative or missing error")
    widths = [array for name, array in data.columns().items() if name in WIDTHS]
    if widths:
        valid = [(width >= 0) & (width < HIGHEST_POSSIBLE_Q) for width in widths]
        data = drop(data, ~np.all(valid, axis=0), "with no valid resolution")

    noun = "pixels" if data.is_image else "rows"
    summary = ", ".join(f"{count} {reason}" for reason, count in dropped.items())
    if np.unique(data.q).size < FEWEST_POINTS:
        raise ValueError(
            f"{data.source}: {data.q.size} of {total} {noun} are usable, and a fit needs "
            f"{FEWEST_POINTS} different q{f' (dropped {summary})' if dropped else ''}{span}"
        )
    if not np.any(data.intensity > 0):
        raise ValueError(f"{data.source}: no intensity in the q range is positive")
    if dropped:
        data = data.noting(f"dropped {total - data.q.size} of {total} {noun}: {summary}")
    note = f"kept {np.sum(data.intensity < 0)} {noun} with a negative intensity"
    if np.any(data.intensity < 0) and note not in data.notes:
        data = data.noting(note)
    data = data.take(np.argsort(data.q, kind="stable"))
    return replace(data, errors_assumed=True) if errors_assumed else data


def describe_data(data: Measurement) -> str:
    smearing = "no smearing" if data.smearing == "none" else f"{data.smearing} smearing"
    head = (
        f"{data.source}: {data.q.size} {'pixels' if data.is_image else 'points'}, "
        f"q from {data.q.min():.4g} to {data.q.max():.4g} 1/A, {smearing}"
    )
    return "\n".join([head, *(f"  {note}" for note in data.notes)])
