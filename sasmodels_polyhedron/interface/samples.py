"""From the user's files, arrays and objects, and the options for reading them, to samples."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..bragg.extent import around_the_peaks
from ..fitting.blank import match_blank
from ..fitting.noise import with_errors
from ..fitting.sample import Sample
from ..measurements import load_measurement
from ..measurements.measurement import FEWEST_POINTS, Measurement
from .isotropy import is_anisotropic

_ALSO_FOR_THE_BLANK = ("q_unit", "columns", "wavelength")


def is_several(data: Any) -> bool:
    """Whether this is a list of data sets, and not the columns or the rows of one."""

    def is_data_set(item: Any) -> bool:
        if isinstance(item, list | tuple):
            return bool(item) and np.ndim(item[0]) > 0
        return item is not None and (np.ndim(item) > 1 or not _is_numbers(item))

    return isinstance(data, list | tuple) and any(map(is_data_set, data))


def _is_numbers(item: Any) -> bool:
    if isinstance(item, str | os.PathLike) or getattr(getattr(item, "dtype", None), "names", None):
        return False
    return isinstance(item, int | float) or hasattr(item, "__array__")


def for_each(name: str, value: Any, count: int, several: bool | None = None) -> list[Any]:
    """An option that was given once for all data sets, or as a list with an item for each."""
    if not (isinstance(value, list | tuple) if several is None else several):
        return [value] * count
    if len(value) not in (1, count):
        raise ValueError(
            f"{name} has {len(value)} values for {count} data set{'s' * (count > 1)}; "
            "give one for all, or one for each"
        )
    return list(value) * (count // len(value))


def reading_of_each(options: Mapping[str, Any], count: int) -> list[dict[str, Any]]:
    """The keywords of `load_measurement` for each data set. None stands for its default."""
    lists = {name: for_each(name, value, count) for name, value in options.items()}
    return [{k: v[i] for k, v in lists.items() if v[i] is not None} for i in range(count)]


def blank_of_each(blank: Any, count: int) -> list[Any]:
    nothing = isinstance(blank, list | tuple) and all(item is None for item in blank)
    return [None] * count if nothing else for_each("blank", blank, count, is_several(blank))


def load_samples(
    data: Any, blank: Any, options: Mapping[str, Any], assembled: bool = False
) -> list[Sample]:
    # sasdata's Loader gives a list, of which `entry` picks one.
    picked = isinstance(options["entry"], int) and isinstance(data, list)
    picked = picked and all(hasattr(item, "_xunit") for item in data)
    sources = list(data) if is_several(data) and not picked else [data]
    count = len(sources)
    each = zip(sources, blank_of_each(blank, count), reading_of_each(options, count), strict=True)
    return [
        load_sample(*own, i + 1 if count > 1 else None, assembled) for i, own in enumerate(each)
    ]


def load_sample(
    source: Any,
    blank: Any,
    options: Mapping[str, Any],
    number: int | None = None,
    assembled: bool = False,
) -> Sample:
    """`number` tells apart data sets that have no file's name. An `assembled` sample is for a
    model that is an assembly and nothing else."""
    reading = {name: value for name, value in options.items() if name != "powder"}
    data, solvent = with_errors(load_measurement(source, **reading)), None
    if number and data.source in ("the arrays", "the data"):
        data = replace(data, source=f"data set {number}")
    if assembled:
        data = _near_its_peaks(data, options)
    if blank is not None:
        alike = {name: options[name] for name in _ALSO_FOR_THE_BLANK if name in options}
        if _kind(blank) != _kind(source):
            alike.pop("columns", None)
        data, solvent = match_blank(
            data, with_errors(load_measurement(blank, **alike, smearing=False))
        )
    powder = options.get("powder")
    if not data.is_image:
        if powder is False:
            raise ValueError(f"{data.source} is a curve, which shows no orientation")
        return Sample(data, solvent)
    if powder is not None:
        note = f"the particles are taken as {'unoriented' if powder else 'oriented'}, as asked"
    elif powder := not is_anisotropic(data, solvent):
        note = (
            "the image is isotropic: ASSUMED unoriented particles (--no-powder for oriented ones)"
        )
    else:
        note = "the image is anisotropic: ASSUMED oriented particles (--powder for unoriented ones)"
    return Sample(data.noting(note), solvent, not powder)


def _near_its_peaks(data: Measurement, options: Mapping[str, Any]) -> Measurement:
    """An end of the range that the user has given stays."""
    low, high = around_the_peaks(data)
    kept = ((data.q >= low) | ("qmin" in options)) & ((data.q <= high) | ("qmax" in options))
    if kept.all() or kept.sum() < FEWEST_POINTS:
        return data
    return data.take(kept).noting(
        f"left out {np.sum(~kept)} points far from the Bragg peaks, which an assembly alone does "
        "not describe; --qmin and --qmax choose another range"
    )


def _kind(source: Any) -> type:
    return str if isinstance(source, os.PathLike) else type(source)
