"""A fit as the JSON record that docs/outputs.md describes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ...models.loading import backend_of
from ...parsing.text import printable
from ...version import VERSION
from ..answer import Answer
from ..solve import Fit
from ..uncertainty import Estimate
from .report import floor_note

FORMAT_VERSION = 1  # rises when a key goes or changes its meaning, not when one is added


def fit_record(fit: Fit) -> dict[str, Any]:
    answer, ties = fit.answer, fit.answer.problem.parameters.ties
    layers = {role: _estimates(measures) for role, measures in answer.particle.layers.items()}
    facets = fit.facets and dict(zip(("ratio_110", "ratio_111"), fit.facets.axes, strict=True))
    record = answer_record(answer, fit.floors) | {
        "warnings": list(fit.warnings),
        "ties": {name: tie.text for name, tie in ties.items()},
        "correlations": [
            {"parameters": list(pair), "value": value}
            for pair, value in answer.correlations.items()
        ],
        "dimensions": layers.get("particle", {}),
        "core_dimensions": layers.get("core"),
        "dimensions_with_shell": layers.get("with_shell"),
        "surface_shares": _estimates(answer.particle.surface_shares) or None,
        "size_distribution": answer.sizes and asdict(answer.sizes),
        "facet_map": fit.facets and {**(facets or {}), "chisq": fit.facets.chisq},
        "rivals": [rival_record(rival, answer) for rival in fit.rivals],
    }
    return dict(json.loads(to_json(record)))


def answer_record(answer: Answer, floors: Sequence[float | None]) -> dict[str, Any]:
    """The keys that a row of a ranking has too. `floors` are those that were asked for."""
    each = [
        {
            "file": curve.data.source,
            "points": curve.data.q.size,
            "qmin": float(curve.data.q.min()),
            "qmax": float(curve.data.q.max()),
            "smearing": curve.data.smearing,
            "error_floor": curve.data.error_floor,
            "notes": [*curve.data.notes, *floor_note(curve.data, asked)],
            "blank": sample.blank and sample.blank.source,
            "oriented": sample.oriented,
            "chisq": answer.chisq_of(curve),
        }
        for curve, sample, asked in zip(answer.curves, answer.problem.samples, floors, strict=True)
    ]
    return {
        "format_version": FORMAT_VERSION,
        "model": printable(answer.problem.model.info.id),
        "backend": backend_of(answer.problem.model),
        "chisq": answer.chisq,
        "parameters": _estimates(answer.estimates),
        "dispersity": answer.distributions,
        "data": each[0],
        "warnings": [],
        "data_sets": each,
        "peak": answer.peak_form,
        "faint_coat": answer.coat,
        "version": VERSION,
    }


def rival_record(rival: Answer, answer: Answer) -> dict[str, Any]:
    return {
        "parameters": _estimates(rival.estimates),
        "chisq": rival.chisq_against(answer),
        "dimensions": _estimates(rival.particle.layers.get("particle", {})),
        "sizes": rival.problem.choices.sizes,
        "faint_coat": rival.coat,
    }


def to_json(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False, default=np.ndarray.tolist) + "\n"


def _estimates(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}
