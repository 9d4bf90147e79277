"""How often `rank` recovers the shape behind a simulated curve that is none of its own models'.

    python -m benchmarks.rank_recovery [--rounds N] [--seed N] [--quick]

Each round simulates one curve for every shape that `rank` tries. The polyhedra have blunt edges,
and the sizes have a skew-normal distribution, which `rank` does not use. Every other curve states
error bars that are five times too small.
"""

import argparse
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations

import numpy as np
from sasmodels.direct_model import call_kernel
from scipy.stats import skewnorm

from sasmodels_polyhedron import Polyhedron, load_model, make_polyhedron, rank
from sasmodels_polyhedron.fitting.search.contained import CASES
from sasmodels_polyhedron.ranking.entrants import ROUND, ranked_models
from sasmodels_polyhedron.shapes import get_shape
from tests.support import is_valid

Q = np.geomspace(0.004, 0.12, 200)
DENSE = np.geomspace(Q[0] / 4, Q[-1] * 4, 4000)  # where one size is calculated
BLUNTNESS = (0.005, 0.02)  # how deep the edges are cut, over the equal-volume diameter
QUICK = ["sphere", "cube", "truncated_cube"]
OUTCOMES = (
    "First, alone",
    "First, in a tie",
    "In the tie, but not first",
    "Ruled out, in favour of a shape that contains it",
    "Ruled out, in favour of other shapes",
    "No shape was said to fit",
)


def random_solid(name: str, rng: np.random.Generator) -> Polyhedron:
    """Random proportions, with lengths of 0.5-3 times the size, and 3-6 sides."""
    shape = get_shape(name)
    while True:
        values = {
            p.name: 100 * rng.uniform(0.5, 3) if p.is_length else rng.uniform(*p.typical)
            for p in shape.parameters
        }
        values[shape.size] = 100.0
        if "n_sides" in values:
            values["n_sides"] = int(rng.integers(3, 7))
        if is_valid(shape, values):
            return make_polyhedron(name, **values)


def blunted(solid: Polyhedron, depth: float) -> Polyhedron:
    """Each edge cut off by the plane that lies `depth` behind it."""
    vertices = solid.vertices - solid.centroid
    corners = [vertices[list(face)] for face in solid.faces]
    areas = np.array([np.cross(face, np.roll(face, -1, axis=0)).sum(axis=0) for face in corners])
    normals = areas / np.linalg.norm(areas, axis=1, keepdims=True)
    pairs = combinations(range(len(normals)), 2)
    neighbours = [(i, j) for i, j in pairs if len({*solid.faces[i]} & {*solid.faces[j]}) > 1]
    cuts = np.array([normals[i] + normals[j] for i, j in neighbours])
    cuts /= np.linalg.norm(cuts, axis=1, keepdims=True)
    distances = [*(normals @ vertices.T).max(axis=1), *((cuts @ vertices.T).max(axis=1) - depth)]
    return Polyhedron.from_planes([*normals, *cuts], distances)


def one_size(name: str, rng: np.random.Generator) -> np.ndarray:
    """The curve at `DENSE`, for an equal-volume diameter of 200-400 Å."""
    diameter = rng.uniform(200, 400)
    if name in ROUND:
        aspect = 1 if name == "sphere" else rng.choice([rng.uniform(0.4, 0.7), rng.uniform(1.4, 3)])
        radius = diameter / 2 / aspect ** (1 / 3)
        values = {
            "sphere": {"radius": radius},
            "ellipsoid": {"radius_equatorial": radius, "radius_polar": aspect * radius},
            "cylinder": {"radius": radius, "length": 4 / 3 * aspect * radius},
        }[name]
        return call_kernel(load_model(name).make_kernel([DENSE]), values | {"background": 0})
    solid = random_solid(name, rng)
    own = (6 / np.pi * solid.volume) ** (1 / 3)
    solid = blunted(solid, rng.uniform(*BLUNTNESS) * own)
    return solid.orientation_average(DENSE * diameter / own, backend="c")[1]


def simulate(name: str, rng: np.random.Generator, understated: float) -> tuple[np.ndarray, ...]:
    """Noise of 1% at the lowest q and 5% at the highest, over a background of 10% of I there."""
    single, offsets = one_size(name, rng), np.linspace(-1, 1, 401)
    volumes = skewnorm.pdf(offsets, rng.choice([-5, 5]), 0, rng.uniform(0.05, 0.18))
    curve = np.interp(np.outer(Q, np.exp(offsets)), DENSE, single) @ (volumes * np.exp(3 * offsets))
    curve = (curve + 0.1 * curve[-1]) / curve[0]
    noise = curve * np.geomspace(0.01, 0.05, Q.size)
    return Q, rng.normal(curve, noise), noise / understated


def containers(name: str) -> set[str]:
    direct = {case.outer for case in CASES if case.inner == name}
    return direct.union(*map(containers, direct))


def trial(job: tuple[str, int, int, list[str]]) -> tuple[str, list[str]]:
    name, seed, number, models = job
    data = simulate(name, np.random.default_rng([seed, number]), 5 if number % 2 else 1)
    result = rank(data, models=models)
    leaders = result.leaders
    happened = (
        leaders == [name],
        leaders[0] == name,
        name in leaders,
        bool(containers(name) & {*leaders}),
        True,
    )
    outcome = OUTCOMES[happened.index(True)] if result.any_shape_fits else OUTCOMES[-1]
    print(f"<!-- {name}: {outcome.lower()}: {' '.join(leaders)} -->", flush=True)
    return outcome, leaders


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="with three shapes only")
    arguments = parser.parse_args()
    models = QUICK if arguments.quick else ranked_models()
    names = models * arguments.rounds
    jobs = [(name, arguments.seed, number, models) for number, name in enumerate(names)]
    with ProcessPoolExecutor(1 if arguments.quick else os.cpu_count()) as pool:
        outcomes, groups = zip(*pool.map(trial, jobs), strict=True)
    counts, sizes = Counter(outcomes), [len(group) for group in groups]
    print(f"\n| The true shape was | Curves, of {len(jobs)} |\n|---|---|")
    for outcome in OUTCOMES:
        print(f"| {outcome} | {counts[outcome]} |")
    smooth = [group for name, group in zip(names, groups, strict=True) if name in ROUND]
    claimed = sum(not {*group} & {*ROUND} for group in smooth)
    print(
        f"\nThe leading group held {np.median(sizes):g} shapes in the median, and {max(sizes)} at "
        f"most. Facets were claimed for {claimed} of the {len(smooth)} round samples."
    )


if __name__ == "__main__":
    main()
