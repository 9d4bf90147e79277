"""Whether `rank` and `fit` can be believed, on simulated samples that are spoiled as real ones are.

    python -m benchmarks.believable [--seed N] [--samples N] [--only rank|fit|simulate]
                                    [--sizes gaussian] [--jobs N] [--quick] [--keep DIR]

The samples are those of benchmarks/spoiled.py. `rank` is given the curve alone. `fit` is also told
the shape and its number of sides, but no starting value. Tune on one seed, and report another.
"""

import argparse
import json
import os
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sasmodels_polyhedron import fit, rank
from sasmodels_polyhedron.shapes import get_shape

from .spoiled import ROUND, SHAPES, Truth, lengths_of, sample

QUICK = ("sphere", "cube", "truncated_cube")
HIT, MISS, UNDETERMINED = "hit", "miss", "undetermined"
DIAMETER = "equal_volume_diameter"
#: An estimate at a bound has no standard error. It is a hit within this share of the parameter's
#: range, or for a length, of the particle's diameter.
NEAR_BOUND = 0.02


@dataclass(frozen=True)
class Ranked:
    truth: Truth
    leaders: list[str]  # none if `rank` failed
    any_shape_fits: bool
    seconds: float
    words: str


@dataclass(frozen=True)
class Fitted:
    """Each outcome is HIT, MISS or UNDETERMINED."""

    diameter: str
    parameters: dict[str, str]
    all_at_once: str
    relative_error: float | None  # the standard error of the answer's diameter, over its value
    rivals: int | None  # None if `fit` failed
    seconds: float
    words: str


def stored_sample(folder: Path, seed: int, number: int) -> tuple[Path, Truth]:
    """The file of a sample's curve, and its truth. It is simulated unless `folder` has it."""
    curve = folder / f"seed{seed}_{number:03}.dat"
    truth = curve.with_suffix(".json")
    if not (curve.exists() and truth.exists()):
        made = sample(seed, number)
        titles = "  ".join(["q(1/A)", "I", "dI"][: len(made.columns)])
        np.savetxt(curve, np.transpose(made.columns), "%.7e", header=f"Simulated\n{titles}")
        truth.write_text(json.dumps(asdict(made.truth), indent=2) + "\n")
    return curve, Truth(**json.loads(truth.read_text()))


def try_rank(curve: Path, truth: Truth, models: Sequence[str] | None) -> Ranked:
    start = time.process_time()
    try:
        result = rank(curve, models=models)
    except Exception as error:  # it counts against `rank`, and the other samples go on
        return Ranked(truth, [], False, time.process_time() - start, f"FAILED with {error!r}")
    seconds, leaders = time.process_time() - start, result.leaders
    words = "kept" if truth.shape in leaders else "RULED OUT"
    words += "" if result.any_shape_fits else ", no shape fits"
    words += f", {len(leaders)} leading ({' '.join(leaders)})"
    return Ranked(truth, leaders, result.any_shape_fits, seconds, words)


def descriptions(truth: Truth) -> list[dict[str, float]]:
    """Every set of parameters that gives the true solid, in any orientation.

    A `frustum` has only one: upside down, its `top_ratio` would be over 1, which is not allowed.
    """
    values = truth.parameters
    if truth.shape == "truncated_octahedron":
        axes = values["radius_a"] * np.array([1, values["b2a_ratio"], values["c2a_ratio"]])
        return [
            values | {"radius_a": a, "b2a_ratio": b / a, "c2a_ratio": c / a}
            for a, b, c in permutations(axes)
        ]
    if truth.shape == "rectangular_frustum":
        base, angle = np.array([values["length_a"], values["length_b"]]), values["angle"]
        top = base - 2 * values["height"] / np.tan(np.radians(angle))
        return [
            values | {"length_a": a, "length_b": b, "angle": slope}
            for edges, slope in ((base, angle), (top, 180 - angle))
            for a, b in permutations(edges)
        ]
    return [values]


def touching_ratios(values: dict[str, float]) -> dict[str, float]:
    """For each family of planes of a `cubic_crystal`, the ratio above which it misses the solid."""
    edge_planes, corner_planes = 2**0.5 * values["ratio_110"], 3**0.5 * values["ratio_111"]
    return {
        "ratio_110": min(corner_planes, 2) / 2**0.5,
        "ratio_111": 1.5 * min(edge_planes, 2) / 3**0.5,
    }


def span(truth: Truth, name: str) -> float:
    """The range of a proportion, or its usual range if it has no end; for a length, the size."""
    if name in lengths_of(truth.shape):
        return truth.diameter
    parameter = next(p for p in get_shape(truth.shape).parameters if p.name == name)
    low, high = parameter.limits if np.isfinite(parameter.limits).all() else parameter.typical
    return high - low


def outcome(estimate: dict, difference: float, span: float) -> str:
    if estimate["status"] == "undetermined":
        return UNDETERMINED
    allowed = NEAR_BOUND * span if estimate["stderr"] is None else 2 * estimate["stderr"]
    return HIT if abs(difference) <= allowed else MISS


def judged_parameters(record: dict, truth: Truth) -> dict[str, str]:
    """The outcomes of an answer or a rival, against the description of the truth nearest to it."""
    found = {name: record["parameters"][name]["value"] for name in truth.parameters}
    spans = {name: span(truth, name) for name in found}
    true = min(
        descriptions(truth),
        key=lambda true: sum(((found[name] - true[name]) / spans[name]) ** 2 for name in found),
    )
    differences = {name: found[name] - true[name] for name in found}
    if truth.shape == "cubic_crystal":  # planes that miss the solid move in until they touch it
        found_limits, true_limits = touching_ratios(found), touching_ratios(true)
        for name in found_limits:
            both_miss = found[name] >= found_limits[name] and true[name] >= true_limits[name]
            difference = min(found[name], found_limits[name]) - min(true[name], true_limits[name])
            differences[name] = 0 if both_miss else difference
    return {
        name: outcome(record["parameters"][name], differences[name], spans[name]) for name in found
    }


def judged_diameter(record: dict, truth: Truth) -> str:
    estimate = record["dimensions"][DIAMETER]
    return outcome(estimate, estimate["value"] - truth.diameter, truth.diameter)


def together(outcomes: dict[str, str]) -> str:
    """A hit if some parameter is a hit and none is a miss."""
    return next(each for each in (MISS, HIT, UNDETERMINED) if each in outcomes.values())


def with_rivals(outcomes: list[str]) -> str:
    """The answer's outcome, which comes first; but a rival's hit makes up for a miss."""
    return HIT if outcomes[0] == MISS and HIT in outcomes else outcomes[0]


def try_fit(curve: Path, truth: Truth, sizes: str) -> Fitted:
    names, sides = list(truth.parameters), {"n_sides": truth.sides} if truth.sides else {}
    start = time.process_time()
    try:
        answer = fit(curve, truth.shape, sizes=sizes, free=names, fixed=sides).record()
    except Exception as error:  # it counts against `fit`, and the other samples go on
        seconds, words = time.process_time() - start, f"FAILED with {error!r}"
        return Fitted(MISS, dict.fromkeys(names, MISS), MISS, None, None, seconds, words)
    seconds, rivals = time.process_time() - start, answer.get("rivals", [])

    diameter = with_rivals([judged_diameter(record, truth) for record in (answer, *rivals)])
    judged = [judged_parameters(record, truth) for record in (answer, *rivals)]
    parameters = {name: with_rivals([each[name] for each in judged]) for name in names}
    all_at_once = with_rivals([together(each) for each in judged])
    size = answer["dimensions"][DIAMETER]
    error = None if size["stderr"] is None else size["stderr"] / size["value"]
    words = [f"diameter {shown(size)} {diameter}"]
    words += [f"{name} {shown(answer['parameters'][name])} {parameters[name]}" for name in names]
    words += [f"all at once {all_at_once}", f"{len(rivals)} rivals"]
    return Fitted(diameter, parameters, all_at_once, error, len(rivals), seconds, ", ".join(words))


def shown(estimate: dict) -> str:
    if estimate["stderr"] is not None:
        return f"{estimate['value']:.4g} ± {estimate['stderr']:.2g}"
    return f"{estimate['value']:.4g}" + " at its bound" * (estimate["status"] == "at_bound")


def trial(
    number: int, seed: int, folder: Path, only: str | None, models: Sequence[str] | None, sizes: str
) -> tuple[Ranked | None, Fitted | None]:
    curve, truth = stored_sample(folder, seed, number)
    ranked = try_rank(curve, truth, models) if only in (None, "rank") else None
    fitted = try_fit(curve, truth, sizes) if only in (None, "fit") else None
    sides = f" of {truth.sides} sides" if truth.sides else ""
    values = ", ".join(f"{name} {value:.4g}" for name, value in truth.parameters.items())
    parts = [f"{number}: {truth.shape}{sides}, diameter {truth.diameter:.4g}, {values}"]
    parts.append(truth.faults)
    for command, result in (("rank", ranked), ("fit", fitted)):
        if result:
            parts.append(f"{command}: {result.words}, {result.seconds:.1f} s")
    print(f"<!-- {' | '.join(parts)} -->", flush=True)
    return ranked, fitted


def share(happened: Sequence[bool]) -> str:
    return f"{sum(happened)} of {len(happened)} ({np.mean(happened):.1%})" if happened else "none"


def print_table(*rows: Sequence[object]) -> None:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    print("", lines[0], "|---" * len(rows[0]) + "|", *lines[1:], sep="\n")


def report_rank(results: Sequence[Ranked]) -> None:
    answered = [each for each in results if each.leaders]
    groups = [len(each.leaders) for each in answered] or [0]
    of_round = [each.leaders for each in answered if each.truth.shape in ROUND]
    print_table(
        ("`rank`", f"{len(results)} simulated samples"),
        ("True shape ruled out", share([each.truth.shape not in each.leaders for each in results])),
        ("No shape said to fit", share([not each.any_shape_fits for each in answered])),
        ("Failed, which counts as ruled out", len(results) - len(answered)),
        ("Shapes in the leading group, median", f"{np.median(groups):g}"),
        ("Shapes in the leading group, most", max(groups)),
        ("Round samples given facets", share([ROUND.keys().isdisjoint(each) for each in of_round])),
        ("CPU time, median", f"{np.median([each.seconds for each in results]):.1f} s"),
    )


def report_fit(results: Sequence[Fitted]) -> None:
    def row(title: str, outcomes: list[str]) -> tuple[str, str, str]:
        hits = [each == HIT for each in outcomes if each != UNDETERMINED]
        return title, share(hits), share([each == UNDETERMINED for each in outcomes])

    print_table(
        ("`fit`", "Truth within two standard errors of the answer or a rival", "Undetermined"),
        row("Equal-volume diameter", [each.diameter for each in results]),
        row("Shape parameters, pooled", [x for each in results for x in each.parameters.values()]),
        row("All shape parameters at once", [each.all_at_once for each in results]),
    )
    errors = [each.relative_error for each in results if each.relative_error is not None]
    print_table(
        ("`fit`", f"{len(results)} simulated samples"),
        (
            "Standard error of the diameter, median",
            f"{np.median(errors):.2%}" if errors else "none",
        ),
        ("Answers with a rival", share([bool(each.rivals) for each in results])),
        ("Failed, which counts as a miss", sum(each.rivals is None for each in results)),
        ("CPU time, median", f"{np.median([each.seconds for each in results]):.1f} s"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--samples", type=int, default=105)
    parser.add_argument("--only", choices=["rank", "fit", "simulate"])
    parser.add_argument("--sizes", choices=["peak", "gaussian"], default="peak", help="of `fit`")
    parser.add_argument("--jobs", type=int, help="processes; by default, one for each core")
    parser.add_argument("--quick", action="store_true", help="three samples, with three shapes")
    parser.add_argument(
        "--keep",
        type=Path,
        metavar="DIR",
        help="keep the samples here, and use those that are here; empty it if spoiled.py changes",
    )
    arguments = parser.parse_args()
    if arguments.samples < 1 or (arguments.jobs is not None and arguments.jobs < 1):
        parser.error("--samples and --jobs must be at least 1")
    if arguments.only == "simulate" and not arguments.keep:
        parser.error("--only simulate needs --keep")
    models = QUICK if arguments.quick else None
    numbers = [*map(SHAPES.index, QUICK)] if arguments.quick else range(arguments.samples)
    jobs = arguments.jobs or (1 if arguments.quick else os.cpu_count())
    with TemporaryDirectory() as temporary, ProcessPoolExecutor(jobs) as pool:
        folder = arguments.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        run = partial(
            trial,
            seed=arguments.seed,
            folder=folder,
            only=arguments.only,
            models=models,
            sizes=arguments.sizes,
        )
        ranked, fitted = zip(*pool.map(run, numbers[: arguments.samples]), strict=True)
    if ranked[0]:
        report_rank(ranked)
    if fitted[0]:
        report_fit(fitted)


if __name__ == "__main__":
    main()
