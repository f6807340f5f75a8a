"""Oligopoly V6: the CPU time of 10,010 agents for 50 cycles, with set-up, once it is compiled.

    python -m benchmarks.oligopoly

Exits with 1 on a miss. The book's other markets are shown too, and have no target.
"""

import statistics
import sys

import slapp

from .measure import Targets, cpu_seconds

CYCLES, SEEDS, BUDGET = 50, range(1, 10), 1.0
REUSE = "reuse_unspent_consumption_capability"
OTHERS = {
    "case 8, full": {"h_paradigm": "full", "init_shift": -0.15, "running_shock_b": 0.2, REUSE: 0.5}
    | {"jump": 0.1, "p_jump": 0.05},
    "case 9, unsold": {"quasi_h_choice": "unsold", "init_shift": 1.1, REUSE: 0.5}
    | {"running_shock_b": 0.0008},
}


def seconds(seed, parameters=None, cycles=CYCLES):
    options = {"seed": seed, "parameters": parameters}
    return cpu_seconds(lambda: slapp.Simulation("oligopoly", "v6", **options).step(cycles))


def main():
    seconds(0, cycles=1)  # compiles, if need be
    targets, times = Targets(), [seconds(seed) for seed in SEEDS]
    targets.at_most(f"seconds, median of {len(SEEDS)} seeds", statistics.median(times), BUDGET)
    targets.at_most("seconds, the slowest of them", max(times), BUDGET)
    for name, parameters in OTHERS.items():
        typical = statistics.median(seconds(seed, parameters) for seed in SEEDS[:3])
        print(f"{f'{name}: seconds, median of 3 seeds':<66}{typical:>8.3g}")
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
