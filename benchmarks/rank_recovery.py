"""How often `rank` recovers the shape behind a simulated noisy curve.

    python -m benchmarks.rank_recovery [--rounds N] [--seed N]

Each round simulates one curve for every model that `rank` tries. Odd rounds state the true error
bars, and even rounds error bars that are five times too small.
"""

import argparse
import time
from collections import Counter

import numpy as np
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron.fitting.ranking import fit_each, rank_fits, ranked_models
from sasmodels_polyhedron.fitting.report import short_name
from sasmodels_polyhedron.measurements.measurement import Measurement, select_points
from sasmodels_polyhedron.models.loading import load_model
from sasmodels_polyhedron.shapes import find_shape
from tests.support import is_valid

from .timing import spread

Q = np.geomspace(0.004, 0.12, 200)


def random_parameters(name: str, rng: np.random.Generator) -> dict[str, float]:
    """A size of 100-300 Å, 3-12% dispersity, and other lengths of 0.5-3 times the size."""
    size, dispersity = rng.uniform(100, 300), rng.uniform(0.03, 0.12)
    shape = find_shape(name)
    if shape is None:
        length = {"length": size * rng.uniform(0.5, 3)} if name == "cylinder" else {}
        return {"radius": size, **spread("radius", dispersity), **length}
    while True:
        values = {
            p.name: size * rng.uniform(0.5, 3) if p.is_length else rng.uniform(*p.typical)
            for p in shape.parameters
        }
        values[shape.size] = size
        if "n_sides" in values:
            values["n_sides"] = int(rng.integers(3, 7))
        if is_valid(shape, {**values, shape.size: size * (1 - 3 * dispersity)}):
            return values | spread(shape.size, dispersity)


def simulate(
    name: str, values: dict[str, float], rng: np.random.Generator, understated: float
) -> Measurement:
    """Noise of 1% at the lowest q and 5% at the highest, over a background of 10% of I there."""
    curve = DirectModel(empty_data1D(Q), load_model(name))(background=0, **values)
    curve = curve / curve[0] + 0.1 * curve[-1] / curve[0]
    noise = curve * np.geomspace(0.01, 0.05, Q.size)
    return select_points(Measurement("simulated", Q, rng.normal(curve, noise), noise / understated))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    names = ranked_models()
    outcomes: Counter[str] = Counter()
    tie_sizes = []
    for number in range(arguments.rounds):
        for name in names:
            data = simulate(name, random_parameters(name, rng), rng, 5 if number % 2 else 1)
            start = time.perf_counter()
            places = rank_fits(fit_each(names, data)).places
            tied = [short_name(place.fit) for place in places if place.tied]
            if name not in tied:
                outcome = "missed"
            elif len(tied) == 1:
                outcome = "first, alone"
            else:
                outcome = "first, in a tie" if tied[0] == name else "in the tie, not first"
            outcomes[outcome] += 1
            tie_sizes.append(len(tied))
            seconds = time.perf_counter() - start
            print(f"{name:22}{outcome:22}{seconds:4.0f} s  {' '.join(tied)}", flush=True)
    total = outcomes.total()
    for outcome, count in outcomes.most_common():
        print(f"{outcome}: {count} of {total}")
    print(f"shapes in the leading group: median {np.median(tie_sizes):g}, most {max(tie_sizes)}")


if __name__ == "__main__":
    main()
