"""Fits to measured curves, beside the values that their owners give.

    python -m benchmarks.measured [--folder DIR] [--only WORD]

The curves are public, but not ours to copy: docs/validation.md lists their sources.
Missing ones are left out.
"""

import argparse
import shlex
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sasmodels_polyhedron import fit
from sasmodels_polyhedron.fitting.output.report import with_uncertainty

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "measured"


@dataclass(frozen=True)
class Case:
    sample: str
    files: tuple[str, ...]
    model: str
    options: dict[str, Any] | Callable[[dict[str, Any]], dict[str, Any]]  # from earlier results
    shown: tuple[str, ...]  # parameters, and as "particle NAME" its measures
    owners: str
    blank: str | None = None


def around_the_seeds(earlier: dict[str, Any]) -> dict[str, Any]:
    seed = earlier["Gold seed rods"].parameters
    return {
        "core": "prism",
        "qmax": 0.12,
        "values": {"outer_n_sides": 4, "core_n_sides": 8}
        | {"sld_core": 125, "sld_outer": 78, "sld_solvent": 9.4},
        "fixed": {
            f"core_{name}": round(seed[name].value, 1) for name in ("radius_average", "length")
        },
    }


FREE_CRYSTAL = {"sizes": "free", "error_floor": 0.01}
RATIOS = ("width", "ratio_110", "ratio_111")
# X-rays (file 1) hardly see the ligands. For neutrons (file 2), the term B is the magnetic core
# and C the aggregates. The bound is from the micrographs, which show cubes.
IRON_OXIDE = {
    "values": {"A_sld_core.1": 40, "A_sld_shell.1": 8.5, "A_sld_solvent.1": 8}
    | {"A_sld_core.2": 7, "A_sld_shell.2": 0.08, "A_sld_solvent.2": 5.66},
    "fixed": {"B_scale.1": 0, "C_scale.1": 0},
    "free": ["C_rg"],
    "bounds": {"A_ratio_111": (1, None)},
    "ties": {f"B_{name}": f"A_{name}" for name in (*RATIOS, "width_pd")},
}
CASES = [
    Case(
        "Gold octahedra",
        ("gold_octahedra.dat",),
        "cubic_crystal",
        FREE_CRYSTAL | {"qmin": 0.003, "qmax": 0.07},
        RATIOS,
        "none for this model",
    ),
    Case(
        "The same, with sharp edges",
        ("gold_octahedra.dat",),
        "truncated_octahedron",
        {"qmin": 0.003, "qmax": 0.07},
        ("radius_a",),
        "520 by TEM; 530-536 by fits",
    ),
    Case(
        "Gold cubes",
        ("gold_cubes.dat",),
        "cubic_crystal",
        FREE_CRYSTAL | {"q_unit": "1/nm"},
        RATIOS,
        "530 face to face, as a rounded cube",
    ),
    Case(
        "Gold tetrahedra",
        ("gold_tetrahedra.dat",),
        "truncated_tetrahedron",
        {"qmin": 0.004, "qmax": 0.069},
        ("radius", "radius_pd", "truncation", "blank_scale"),
        "383.6, 0.051, 0.213, with 0.9 of the blank",
        blank="gold_tetrahedra_blank.dat",
    ),
    Case(
        "Gold seed rods",
        ("gold_in_silver_seeds.dat",),
        "prism",
        {"qmax": 0.12, "values": {"n_sides": 8}},
        ("radius_average", "radius_average_pd", "length"),
        "81, 0.08, 480",
    ),
    Case(
        "Silver on those rods",
        ("gold_in_silver.dat",),
        "prism",
        around_the_seeds,
        ("particle width", "particle length", "size_factor_pd"),
        "none given",
    ),
    Case(
        "Gold and silver pentagonal rods",
        ("pentagonal_rods.dat",),
        "prism",
        {"qmin": 0.002, "qmax": 0.06, "values": {"n_sides": 5}},
        ("radius_average", "length"),
        "295, 1180",
    ),
    Case(
        "Gold bipyramids",
        ("gold_bipyramids.dat",),
        "bifrustum",
        {"qmax": 0.08, "values": {"n_sides": 5}},
        ("particle width", "particle length"),
        "327 ± 18, 901 ± 44 by TEM",
    ),
    Case(
        "Gold octahedra, second batch",
        ("gold_octahedra_2.dat",),
        "cubic_crystal",
        {"sizes": "peak", "qmin": 0.003, "qmax": 0.07},
        RATIOS,
        "none for this model",
    ),
    Case(
        "Silvered bipyramids, with no error bars",
        ("bipyramids_silvered.dat",),
        "bifrustum",
        {"sizes": "peak", "qmax": 0.1, "values": {"n_sides": 5}, "free": ["top_ratio"]},
        ("particle width", "particle length"),
        "329, 986 by TEM",
    ),
    Case(
        "Triangular plates with ligands",
        ("plates_free.dat",),
        "prism",
        {"shell": True, "q_unit": "1/nm", "values": {"outer_n_sides": 3}, "free": ["sld_shell"]},
        ("outer_radius_average", "outer_length"),
        "69.4, 7",
    ),
    Case(
        "Iron oxide cubes, SAXS with SANS",
        ("iron_oxide_cubes_saxs.dat", "iron_oxide_cubes_sans.dat"),
        "core_shell_cubic_crystal+cubic_crystal+guinier",
        IRON_OXIDE,
        ("A_width", "A_width_pd", "A_thickness"),
        "122.5, 0.072, 13.8",
    ),
]


def flags(case: Case, options: dict[str, Any]) -> str:
    """The options of the command that does the same."""
    words = ["--model", case.model] + ["--blank", "BLANK"] * bool(case.blank)
    for name, value in options.items():
        flag = "--" + {"values": "set", "fixed": "fix", "bounds": "bound", "ties": "tie"}.get(
            name, name.replace("_", "-")
        )
        if value is True:
            words.append(flag)
        elif isinstance(value, dict):
            for key, item in value.items():
                ends = ":".join(str(end or "") for end in item) if isinstance(item, tuple) else item
                words += [flag, f"{key}={ends}"]
        else:
            words += [
                word
                for item in (value if isinstance(value, list) else [value])
                for word in (flag, str(item))
            ]
    return shlex.join(words)


def found(result: Any, name: str) -> str:
    estimates = result.dimensions if name.startswith("particle ") else result.parameters
    text = with_uncertainty(estimates[name.removeprefix("particle ")]).replace("+/-", "±")
    return f"{name} {text}" if " " in name else f"`{name}` {text}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, default=FOLDER)
    parser.add_argument("--only", default="", help="the samples with this in their name")
    parser.add_argument("--verbose", action="store_true", help="print each whole result")
    arguments = parser.parse_args()
    print("| Sample | Found (Å) | Its owners | χ² (error floor) | CPU / wall (s) |")
    print("|---|---|---|---|---|")
    results: dict[str, Any] = {}
    commands = []
    for case in CASES:
        files = [arguments.folder / name for name in case.files]
        blank = arguments.folder / case.blank if case.blank else None
        if arguments.only not in case.sample or not all(p.exists() for p in (*files, blank) if p):
            continue
        options = case.options(results) if callable(case.options) else case.options
        cpu, wall = time.process_time(), time.perf_counter()
        result = results[case.sample] = fit(files, case.model, blank=blank, **options)
        times = f"{time.process_time() - cpu:.0f} / {time.perf_counter() - wall:.0f}"
        floors = [one["error_floor"] for one in result.record()["data_sets"]]
        floor = ", ".join(f"{100 * one:g}%" if one else "none" for one in floors)
        values = ", ".join(found(result, name) for name in case.shown)
        for rival in result.rivals[:1]:
            own = rival["parameters"] | {f"particle {k}": v for k, v in rival["dimensions"].items()}
            values += "; rival: " + ", ".join(f"{own[name]['value']:.4g}" for name in case.shown)
        print(
            f"| {case.sample} | {values} | {case.owners} | {result.chisq:.2f} ({floor}) | {times} |"
        )
        print(*[result] * arguments.verbose, end="\n" * arguments.verbose, flush=True)
        commands.append(f"- {case.sample}: `{flags(case, options)}`")
    if not results:
        raise SystemExit(f"none of the curves is in {arguments.folder}; see docs/validation.md")
    print(
        "\n<details><summary>The options of each fit</summary>\n",
        *commands,
        "\n</details>",
        sep="\n",
    )


if __name__ == "__main__":
    main()
