"""IFSIM's CPU time and memory against their budgets. Exits with status 1 on a miss.

Run as `python -m benchmarks.ifsim`.
"""

import argparse
import gc
import math
import sys
import tracemalloc

import pandas as pd

import slapp

from .measure import cpu_seconds

PEOPLE, YEARS = 12_000, 300


def report(name, values, low=-math.inf, high=math.inf):
    """Print a figure, or its range over the seeds, and say whether it keeps its budget."""
    values = pd.Series(values, dtype=float)
    kept = bool(values.between(low, high).all())
    figure = " to ".join(f"{value:.3g}" for value in sorted({values.min(), values.max()}))
    bounds = [f"at least {low:g}"] * (low > -math.inf) + [f"at most {high:g}"] * (high < math.inf)
    verdict = f"{', '.join(bounds)}: {'ok' if kept else 'MISSED'}" if bounds else ""
    print(f"{name:<72} {figure:>20}  {verdict}".rstrip(), flush=True)
    return kept


def run_seconds(people, seed):
    options = {"seed": seed, "parameters": {"start_population": people}}
    return cpu_seconds(lambda: slapp.Simulation("ifsim", "base", **options).step(YEARS))


def memory_per_person(seed):
    """Bytes that the run holds for each living person, after 30 years and after all."""
    gc.collect()
    tracemalloc.start()
    run, held = slapp.Simulation("ifsim", "base", seed=seed), []
    for year in (30, YEARS):
        run.step(year - run.cycle)
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0] / len(run.world.people))
    tracemalloc.stop()
    return held


def costs(seed):
    slapp.Simulation("ifsim", seed=seed).step()  # imports are no part of a run
    small = sorted(run_seconds(PEOPLE, seed) for _ in range(3))[1]
    yield report(f"CPU seconds, {PEOPLE:,} people for {YEARS} years (median of 3)", small, high=4.5)
    large = run_seconds(10 * PEOPLE, seed)
    report("CPU seconds, ten times the people", large)
    yield report("  over the time above", large / small, high=12)
    early, late = memory_per_person(seed)
    report("bytes held per living person, year 30", early)
    # By then more than three times as many people have lived.
    yield report(f"  in year {YEARS}, over that", late / early, high=1.3)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=1, help="the seed of the runs")
    verdicts = list(costs(parser.parse_args().seed))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
