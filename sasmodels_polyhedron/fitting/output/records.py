"""A fit as the JSON record that docs/fitting.md describes."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ...measurements.measurement import Measurement
from ...parsing.text import printable
from ..blank import Blank
from ..parameters import Values
from ..result import Fit
from ..uncertainty import Estimate

FORMAT_VERSION = 1  # rises when a key goes or changes its meaning, not when one is added


def fit_record(fit: Fit) -> dict[str, Any]:
    each = [
        data_record(curve.data, sample.blank) | {"chisq": fit.chisq_of(curve)}
        for curve, sample in zip(fit.curves, fit.joint.samples, strict=True)
    ]
    layers = {role: estimates_record(measures) for role, measures in fit.particle.layers.items()}
    facets = fit.facets and {
        name: getattr(fit.facets, name).tolist() for name in ("ratio_110", "ratio_111", "chisq")
    }
    return {
        "format_version": FORMAT_VERSION,
        "model": printable(fit.model),
        "backend": fit.backend,
        "chisq": fit.chisq,
        "parameters": estimates_record(fit.estimates),
        "dispersity": dispersity_record(fit.values),
        "data": each[0],
        "warnings": list(fit.warnings),
        "data_sets": each,
        "ties": {name: tie.text for name, tie in fit.joint.ties.items()},
        "correlations": [
            {"parameters": list(pair), "value": value} for pair, value in fit.correlations.items()
        ],
        "dimensions": layers.get("particle", {}),
        "core_dimensions": layers.get("core"),
        "dimensions_with_shell": layers.get("with_shell"),
        "size_distribution": fit.sizes and json.loads(to_json(fit.sizes.record())),
        "facet_map": facets,
    }


def data_record(data: Measurement, blank: Blank | None = None) -> dict[str, Any]:
    return {
        "file": data.source,
        "points": data.q.size,
        "qmin": float(data.q.min()),
        "qmax": float(data.q.max()),
        "smearing": data.smearing,
        "error_floor": data.error_floor,
        "notes": list(data.notes),
        "blank": blank and blank.source,
    }


def dispersity_record(values: Values) -> dict[str, Any]:
    record = {}
    for name in values:
        bare, dot, number = name.partition(".")
        if bare.endswith("_pd"):
            # A setting is shared, unless it has the file's number too.
            own = values | {key.removesuffix(dot + number): value for key, value in values.items()}
            record[bare.removesuffix("_pd") + dot + number] = {
                "type": own.get(bare + "_type", "gaussian"),
                "points": int(own[bare + "_n"]),
                "nsigmas": own.get(bare + "_nsigma", 3.0),
            }
    return record


def to_json(content: Any) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def estimates_record(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}
