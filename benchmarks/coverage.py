"""How often an experiment's 95% intervals hold the truth: `python -m benchmarks.coverage`."""

import sys
from collections.abc import Callable

import numpy as np

from slapp.experiments.inference.bands import simultaneous_level
from slapp.experiments.inference.paired import Floats, compare, t_quantile
from slapp.experiments.inference.ratios import fieller

from .measure import Targets

SEEDS, CYCLES, TRIALS = 30, 100, 2000
random = np.random.default_rng(1)

Noise = Callable[[tuple[int, ...]], Floats]
NOISES: dict[str, Noise] = {  # each has the mean 0
    "normal": lambda shape: random.normal(size=shape),
    "skewed": lambda shape: random.lognormal(size=shape) - np.exp(0.5),
    "rare jumps": lambda shape: (
        random.normal(size=shape) + 30 * (random.random(shape) < 0.03) - 0.9
    ),
}


def mean_change(noise: Noise) -> bool:
    (found,) = compare(np.zeros((SEEDS, 1)), noise((SEEDS, 1)))
    return bool(found.ci_low <= 0 <= found.ci_high)


def ratio(noise: Noise) -> bool:
    bottom = random.normal(2, 1, SEEDS)
    found = fieller(5 * bottom + noise((SEEDS,)), bottom)
    return bool(found.ci_low <= 5 <= found.ci_high)


def weak_ratio() -> bool | None:
    """None where the interval is unbounded."""
    bottom = random.normal(0.2, 1, SEEDS)
    found = fieller(1 + 0.1 * random.normal(size=SEEDS), bottom)
    return None if found.ci_low is None else bool(found.ci_low <= 5 <= found.ci_high)


def band(noise: Noise) -> bool:
    """Of a path whose shocks last: each cycle keeps 90% of the one before."""
    paths = noise((SEEDS, CYCLES))
    for cycle in range(1, CYCLES):
        paths[:, cycle] += 0.9 * paths[:, cycle - 1]
    t = np.abs(paths.mean(axis=0)) / paths.std(axis=0, ddof=1) * np.sqrt(SEEDS)
    return bool(t.max() <= t_quantile(SEEDS, simultaneous_level(paths)))


def main() -> int:
    targets = Targets()
    for covers in mean_change, ratio, band:
        shares = {
            name: float(np.mean([covers(noise) for _ in range(TRIALS)]))
            for name, noise in NOISES.items()
        }
        print(covers.__name__, ", ".join(f"{name} {share:.1%}" for name, share in shares.items()))
        targets.at_least(f"{covers.__name__}: coverage on normal data", shares["normal"], 0.93)
    weak = [weak_ratio() for _ in range(TRIALS)]
    bounded = [covered for covered in weak if covered is not None]
    print(f"weak denominator: {len(bounded) / TRIALS:.1%} bounded, {np.mean(bounded):.1%} of those")
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
