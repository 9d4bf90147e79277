"""How often the stated 68% intervals of a fit hold the truth, on simulated curves.

    python -m benchmarks.coverage [--quick]

Each curve has other sizes, proportions and noise, and is fitted with no starting values.
"""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from sasmodels.data import empty_data1D
from sasmodels.direct_model import DirectModel

from sasmodels_polyhedron import fit, load_model, make_polyhedron

Q = np.geomspace(0.005, 0.12, 100)
NOISE = 0.02
Rng = np.random.Generator
#: The arguments of `fit`, and the true values of parameters and of "volume".
Trial = tuple[dict[str, Any], dict[str, float]]
model = cache(load_model)


def exact(name: str, values: dict[str, Any]) -> np.ndarray:
    points = {f"{key}_n": 35 for key in values if key.endswith("_pd")}
    return DirectModel(empty_data1D(Q), model(name))(**points | {"background": 0} | values)


def measured(curve: np.ndarray, rng: Rng, stated: float = 1.0) -> tuple[np.ndarray, ...]:
    return Q, rng.normal(curve, NOISE * curve), stated * NOISE * curve


def cubes(rng: Rng) -> tuple[np.ndarray, dict[str, float]]:
    truth = {"edge": rng.uniform(120, 300), "edge_pd": rng.uniform(0.04, 0.12), "scale": 1e-4}
    return exact("cube", truth), truth | {"volume": truth["edge"] ** 3}


def plain(rng: Rng, stated: float = 1.0) -> Trial:
    curve, truth = cubes(rng)
    return {"data": measured(curve, rng, stated), "model": "cube"}, truth


def rippled(rng: Rng) -> Trial:
    """Precise points, and a smooth error of about 2% that no model follows."""
    curve, truth = cubes(rng)
    waves = np.sin(np.outer(rng.uniform(3, 15, 8), np.log(Q)) + rng.uniform(0, 7, (8, 1)))
    curve = curve * (1 + NOISE * waves.sum(axis=0) / 2)
    return {"data": (Q, rng.normal(curve, 1e-3 * curve), 1e-3 * curve), "model": "cube"}, truth


def with_blank(rng: Rng) -> Trial:
    curve, truth = cubes(rng)
    blank, share = (
        3 * curve[-1] * (1 + 4 * np.exp(-(((Q - 0.06) / 0.03) ** 2))),
        rng.uniform(0.7, 1),
    )
    options = {"data": measured(curve + share * blank, rng), "blank": measured(blank, rng)}
    return options | {"model": "cube"}, truth | {"blank_scale": share}


def truncated(rng: Rng) -> Trial:
    solid = {"radius": rng.uniform(150, 300), "truncation": rng.uniform(0.1, 0.35)}
    name, truth = "truncated_tetrahedron", solid | {"radius_pd": rng.uniform(0.04, 0.12)}
    options = {"data": measured(exact(name, truth), rng), "model": name}
    return options, truth | {"volume": make_polyhedron(name, **solid).volume}


def skewed(rng: Rng) -> Trial:
    """A lognormal by number is one by volume too, with a median larger by exp(3 sigma²)."""
    median, width = rng.uniform(120, 300), rng.uniform(0.05, 0.15)
    values = {"edge": median, "edge_pd": width, "edge_pd_type": "lognormal", "edge_pd_nsigma": 7}
    curve = exact("cube", values | {"edge_pd_n": 120, "scale": 1e-4})
    options = {"data": measured(curve, rng), "model": "cube", "sizes": "free"}
    return options, {"edge": median * math.exp(3 * width**2), "scale": 1e-4}


KINDS: dict[str, tuple[Callable[[Rng], Trial], int]] = {
    "Cubes": (plain, 100),
    "Cubes, error bars 5 times too small": (lambda rng: plain(rng, 0.2), 100),
    "Cubes with a blank": (with_blank, 100),
    "Cubes, 0.1% error bars and a smooth 2% error": (rippled, 100),
    "Truncated tetrahedra": (truncated, 50),
    "Lognormal cubes, free sizes": (skewed, 40),
}


def row(kind: str, quick: bool) -> str:
    simulate, count = KINDS[kind]
    rng, count = np.random.default_rng(list(KINDS).index(kind)), count // 10 if quick else count
    pulls: dict[str, list[float]] = {}
    for _ in range(count):
        options, truth = simulate(rng)
        result = fit(**options | {"model": model(options["model"])})
        for name, value in truth.items():
            estimate = (result.dimensions if name == "volume" else result.parameters)[name]
            # A fit that states no interval counts as a miss.
            pull = abs(estimate.value - value) / estimate.stderr if estimate.stderr else math.inf
            pulls.setdefault(name, []).append(pull)
    each = ", ".join(f"`{name}` {np.mean(np.less(own, 1)):.0%}" for name, own in pulls.items())
    return f"| {kind} | {count} | {each} | {np.mean(np.less([*pulls.values()], 2)):.0%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a tenth of the curves")
    quick = parser.parse_args().quick
    print("| Simulated | Curves | Within 1 standard error (ideal: 68%) | Within 2 (95%) |")
    print("|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        dearest_first = {kind: pool.submit(row, kind, quick) for kind in reversed(KINDS)}
        for kind in KINDS:
            print(dearest_first[kind].result(), flush=True)


if __name__ == "__main__":
    main()
