"""The example `lengnick`, all in rules and compiled, beside Mesa: `python -m benchmarks.lengnick`.

Needs the extra `peers`. The two take turns, month by month, and must agree on unemployment.
Times are CPU seconds.
"""

import os
import statistics
import sys

import numpy as np

import slapp

from .measure import Targets, cpu_seconds
from .versions.lengnick_in_mesa import Economy

MONTHS, SETTLING = 100, 12


def main() -> int:
    os.environ["SLAPP_COMPILE"], targets = "always", Targets()
    for households in (1_000, 10_000):
        sizes = {"household_count": households, "firm_count": households // 10}
        ours = slapp.Simulation("lengnick", seed=1, parameters=sizes)
        theirs = Economy(*sizes.values(), seed=1)
        turns = [(cpu_seconds(ours.step), cpu_seconds(theirs.step)) for _ in range(MONTHS)]
        unemployment = ours.series["unemployment"], [month[0] for month in theirs.series]
        np.testing.assert_allclose(*(np.mean(x[SETTLING:]) for x in unemployment), rtol=0.3)
        rules, mesa = map(statistics.median, zip(*turns, strict=True))
        what = f"{households:,} households: Mesa's {mesa * 1e3:.1f} ms over {rules * 1e3:.1f}"
        targets.at_least(what, mesa / rules, 10)
        print(f"  the first month, with compiling or reading the cache: {turns[0][0]:.1f} s")
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
