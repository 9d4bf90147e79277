"""The kinds of file that fits and rankings write, and the inputs that those must not replace."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..models.inputs import model_inputs
from ..saving import Inputs, Kind, as_inputs, starts_with

_holds_a_version = starts_with(rb'(?s)\s*[\[{].*"format_version"')


def _records(path: Path) -> list[dict[str, Any]]:
    """Those in a JSON file of ours; none for any other file."""
    try:
        content = json.loads(path.read_bytes()) if _holds_a_version(path) else []
    except (ValueError, RecursionError):
        return []
    records = content if isinstance(content, list) else [content]
    return records if all(map(_is_record, records)) else []


def _is_record(item: Any) -> bool:
    # Other programs have a format_version too.
    is_versioned = isinstance(item, dict) and "format_version" in item
    return is_versioned and isinstance(item.get("data"), dict) and "file" in item["data"]


#: Of one fit, or of a series.
FIT_JSON = Kind(
    "the JSON of a fit", lambda path: any("delta_bic" not in one for one in _records(path))
)
RANKING_JSON = Kind(
    "the JSON of a ranking", lambda path: any("delta_bic" in one for one in _records(path))
)
SERIES_TABLE = Kind(
    "the table of a series", starts_with(rb"file([,\t])status\1chisq\b"), (".csv", ".tsv")
)


def inputs_of(data: Any, blank: Any, *models: Any) -> Inputs:
    """The files behind the arguments of `fit`, `fit_series` or `rank`."""
    return (
        *as_inputs("the data file", _data_files(data)),
        *as_inputs("the blank's file", _data_files(blank)),
        *model_inputs(*models),
    )


def _data_files(data: Any) -> Iterator[str | os.PathLike[str]]:
    if isinstance(data, list | tuple):
        for item in data:
            yield from _data_files(item)
        return
    # An object of sasdata knows its `filename`, and a Measurement its `source`.
    for name in (data, getattr(data, "filename", None), getattr(data, "source", None)):
        if isinstance(name, str | os.PathLike):
            yield name
