"""`rank` on measured curves and on sasdata's 1D examples: the time, and the leading group.

    python -m benchmarks.rank_measured [--only measured|sasdata] [--quick]

The measured curves are those that docs/validation.md credits, in ../shared/measured. Each core
ranks one curve at a time, so the times are those of a single core.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import sasdata

from sasmodels_polyhedron import load_model, rank
from sasmodels_polyhedron.ranking import ranked_models
from sasmodels_polyhedron.ranking.remedies import COATED
from tests.shared import SHARED

MEASURED = SHARED / "measured"
EXAMPLES = Path(sasdata.__file__).parent / "example_data" / "1d_data"
# Each file with the range of q that its owners used, and what they say it is.
CURVES: dict[str, tuple[dict[str, Any], str]] = {
    "gold_octahedra.dat": ({"qmin": 0.003, "qmax": 0.07}, "octahedra"),
    "gold_cubes.dat": ({"q_unit": "1/nm"}, "rounded cubes"),
    "gold_tetrahedra.dat": (
        {"qmin": 0.004, "qmax": 0.069, "blank": MEASURED / "gold_tetrahedra_blank.dat"},
        "truncated tetrahedra",
    ),
    "gold_in_silver_seeds.dat": ({}, "octagonal rods"),
    "gold_in_silver.dat": ({"qmax": 0.12}, "those rods in cuboids"),
    "pentagonal_rods.dat": ({"qmin": 0.002, "qmax": 0.06}, "pentagonal rods"),
    "gold_bipyramids.dat": ({}, "pentagonal bipyramids"),
    "gold_octahedra_2.dat": ({"qmin": 0.003, "qmax": 0.07}, "octahedra"),
    "ferrite_cubes.dat": ({}, "blunt cubes with ligands"),
    "plates_free.dat": ({"q_unit": "1/nm"}, "triangular plates with ligands"),
    "iron_oxide_cubes_saxs.dat": ({}, "blunt cubes"),
    "iron_oxide_cubes_sans.dat": ({}, "blunt cubes with ligands"),
}
NAMED = 6  # of a leading group


def row(job: tuple[Path, dict[str, Any], str]) -> tuple[str, float]:
    path, options, sample = job
    start = time.perf_counter()
    try:
        records = rank(path, **options).record()
    except ValueError as error:
        reason = str(error).replace(str(path), "").strip(": ")
        return f"| `{path.name}` | {sample} | | refused: {reason[:80]} | |", 0.0
    seconds = time.perf_counter() - start
    group = [
        record["model"].removeprefix("polyhedron_")
        + f" ({', '.join(map(str, sorted(record['tied_sides'])))})" * bool(record["tied_sides"])
        for record in records
        if record["tied"]
    ]
    found = ", ".join(group[:NAMED]) + f" and {len(group) - NAMED} more" * (len(group) > NAMED)
    if not records[0]["any_shape_fits"]:
        suggested = records[0]["next_command"].partition("--model ")[2].split()[0]
        found = f"no shape fits; suggests `{suggested}`; {len(group)} not ruled out"
    floor = records[0]["data"]["error_floor"]
    chisq = f"{records[0]['chisq']:.2g}" + f" at {100 * floor:g}%" * bool(floor)
    return f"| `{path.name}` | {sample} | {chisq} | {found} | {seconds:.0f} |", seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("measured", "sasdata"))
    parser.add_argument("--quick", action="store_true", help="two curves, with three shapes")
    arguments = parser.parse_args()
    jobs = []
    if arguments.only != "sasdata" and MEASURED.is_dir():
        jobs += [(MEASURED / name, *rest) for name, rest in CURVES.items()]
    if arguments.only != "measured":
        jobs += [(path, {}, "") for path in sorted(EXAMPLES.iterdir())]
    if not jobs:
        parser.error(f"there is no folder {MEASURED}")
    if arguments.quick:
        few = {"models": ["sphere", "cube", "octahedron"]}
        jobs = [(path, options | few, sample) for path, options, sample in (jobs[0], jobs[-1])]
    else:
        for name in (*ranked_models(), *COATED.values(), "hardsphere"):
            load_model(name)  # compiled before any clock starts
    print("| Curve | Sample | χ², error floor | Leading group (sides) | Seconds |")
    print("|---|---|---|---|---|")
    times = []
    with ProcessPoolExecutor(1 if arguments.quick else os.cpu_count()) as pool:
        for text, seconds in pool.map(row, jobs):
            print(text, flush=True)
            times += [seconds] if seconds else []
    print(f"\nThe slowest of {len(times)} rankings took {max(times, default=0):.0f} s.")


if __name__ == "__main__":
    main()
