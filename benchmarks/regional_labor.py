"""CPU time of a regional labour run, and how it grows with the economy. Exits 1 on a miss.

Run as `python -m benchmarks.regional_labor`.
"""

import sys
import tempfile
from pathlib import Path

import slapp

from .measure import Targets, cpu_seconds

RUN_BUDGET_MS = 85
GROWTH_BUDGET = 15
TENFOLD = {
    "households.txtx": "1@2000 1\n2001@4000 2\n",
    "firms.txtx": "100001@100050 1\n100051@100100 2\n",
}


def best_ms(scenario: Path | None, repeats: int) -> float:
    """The least time for 200 months, without reading the project or loading compiled code."""
    slapp.Simulation("regional_labor", scenario, seed=1).step()
    times = []
    for _ in range(repeats):
        simulation = slapp.Simulation("regional_labor", scenario, seed=1, cycles=200)
        times.append(cpu_seconds(simulation.run))
    return 1000 * min(times)


def main() -> int:
    usual = best_ms(None, repeats=15)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in TENFOLD.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        tenfold = best_ms(Path(folder), repeats=3)
    targets = Targets()
    targets.at_most("ms for 200 months, 400 households and 10 firms", usual, RUN_BUDGET_MS)
    targets.at_most("ten times the households and firms: time", tenfold / usual, GROWTH_BUDGET)
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
