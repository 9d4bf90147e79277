"""How well a free size distribution recovers simulated ones, and how often a false peak appears.

    python -m benchmarks.free_sizes [--curves N] [--quick]

Each curve is a sum over 301 sizes, each calculated by itself, with noise of 1% at the lowest q and
5% at the highest. The fit is given the true shape, and no starting values.
"""

import argparse
from collections.abc import Callable

import numpy as np
from sasmodels.direct_model import call_kernel
from scipy.stats import skewnorm

from sasmodels_polyhedron import fit, load_model
from sasmodels_polyhedron.measurements.measurement import Array

Q = np.geomspace(0.004, 0.15, 200)
SHAPES = {"sphere": ("radius", 120.0), "cube": ("edge", 200.0), "octahedron": ("edge", 250.0)}
OFFSETS = np.linspace(-1.5, 1.5, 301)  # ln(size) about the typical size


def peak(centre: float, width: float, skew: float = 0.0) -> Array:
    volume = skewnorm.pdf(OFFSETS, skew, centre, width)
    return volume / volume.sum()


def two_peaks(rng: np.random.Generator) -> Array:
    share, apart = rng.uniform(0.2, 0.8), rng.uniform(0.35, 0.8)
    widths = rng.uniform(0.04, 0.08, 2)
    return share * peak(-apart / 2, widths[0]) + (1 - share) * peak(apart / 2, widths[1])


def skewed(rng: np.random.Generator) -> Array:
    return peak(rng.uniform(-0.2, 0.2), rng.uniform(0.08, 0.25), rng.choice([-5, 5]))


Draw = Callable[[np.random.Generator], Array]
# The truth, its number of peaks, the error bars over the noise, and a smooth error of the curve.
KINDS: dict[str, tuple[Draw, int, float, float]] = {
    "One lognormal peak, 4-20% wide": (lambda rng: peak(0, rng.uniform(0.04, 0.2)), 1, 1, 0),
    "One skewed peak": (skewed, 1, 1, 0),
    "The same, error bars 5 times too small": (skewed, 1, 0.2, 0),
    "The same, curve distorted by 3%": (skewed, 1, 1, 0.03),
    "Two peaks, sizes 1.4-2.2 times apart": (two_peaks, 2, 1, 0),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=int, default=30, help="of each kind")
    parser.add_argument("--quick", action="store_const", const=3, dest="curves")
    count = parser.parse_args().curves
    rng = np.random.default_rng(1)
    shapes = []
    for name, (parameter, size) in SHAPES.items():
        model = load_model(name)
        kernel, sizes = model.make_kernel([Q]), size * np.exp(OFFSETS)
        curves = [call_kernel(kernel, {parameter: s, "background": 0}).copy() for s in sizes]
        shapes.append((model, sizes, np.array(curves)))

    print("| Truth | Curves | With a false peak | With a peak missed | Error of the median (rms) "
          "| Truth inside the 68% band |\n|---|---|---|---|---|---|")  # fmt: skip
    for kind, (draw, peaks, stated, distortion) in KINDS.items():
        found, errors, covered = [], [], []
        for number in range(count):
            model, sizes, curves = shapes[number % len(shapes)]
            truth = draw(rng)
            curve = truth @ curves
            curve = (curve + 0.1 * curve[-1]) * (
                1 + distortion * np.sin(rng.uniform(2, 6) * np.log(Q) + rng.uniform(0, 2 * np.pi))
            )
            noise = curve * np.geomspace(0.01, 0.05, Q.size)
            data = Q, rng.normal(curve, noise), stated * noise
            result = fit(data, model, sizes="free").record()["size_distribution"]
            found.append(len(result["peaks"]))
            density = np.interp(result["sizes"], sizes, truth) / (OFFSETS[1] - OFFSETS[0])
            volume, inside = result["by_volume"], density > 0.1 * density.max()
            covered.append(
                np.mean(((volume["low"] <= density) & (density <= volume["high"]))[inside])
            )
            median = np.interp(0.5, np.cumsum(truth) - truth / 2, sizes)
            errors.append(volume["median"] / median - 1)
        false, missed = (sum(sign * (n - peaks) > 0 for n in found) for sign in (1, -1))
        # Between two peaks the median can lie anywhere.
        error = f"{np.sqrt(np.mean(np.square(errors))):.2%}" if peaks == 1 else ""
        print(f"| {kind} | {count} | {false} | {missed} | {error} | {np.mean(covered):.0%} |")


if __name__ == "__main__":
    main()
