"""Lagom regiO: the CPU time of a default run, and the 40-year behaviour of many seeds.

    python -m benchmarks.lagom [--scenario FOLDER] [--seeds 10]

Exits with 1 if the run is over its budget, or fewer than nine seeds in ten lie within the bands.
"""

import argparse
import math
import subprocess
import sys
import time

import slapp

BUDGET = 4.0  # seconds of CPU
REPEATS = 3
PASSING_SHARE = 0.9
QUARTERS = 4

# From yearly means. The number of firms is relative to the start: 90 to 180 of 120.
BANDS = {
    "output growth a year": (0.014, 0.025),
    "worst year's growth": (-0.05, math.inf),
    "mean unemployment": (0.03, 0.10),
    "lowest unemployment": (0.01, 0.15),
    "highest unemployment": (0.01, 0.15),
    "mean inflation": (-0.01, 0.03),
    "lowest inflation": (-0.06, 0.08),
    "highest inflation": (-0.06, 0.08),
    "highest interest rate": (0.0, 0.15),
    "firms, last year / start": (0.75, 1.5),
    "emissions, last / first year": (0.8, 1.25),
}

WHOLE_PROCESS = """
import sys, time, slapp
slapp.Simulation("lagom", sys.argv[1:] or None, seed=1).run()
print(time.process_time())
"""


def measures(series):
    years = series.groupby((series.index - 1) // QUARTERS).mean()
    first, last = years.iloc[0], years.iloc[-1]
    values = (
        (last.output / first.output) ** (1 / (len(years) - 1)) - 1,
        years.output.pct_change().min(),
        *years.unemployment_rate.agg(["mean", "min", "max"]),
        *years.inflation_rate.agg(["mean", "min", "max"]),
        years.interest_rate.max(),
        last.firms / series.firms.iloc[0],
        last.emissions / first.emissions,
    )
    return dict(zip(BANDS, values, strict=True))


def within_bands(measured):
    return all(low <= measured[name] <= high for name, (low, high) in BANDS.items())


def whole_process(scenario):
    command = [sys.executable, "-c", WHOLE_PROCESS, *([scenario] if scenario else [])]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--scenario", help="a folder of data tables")
    parser.add_argument("--seeds", type=int, default=10, help="runs seeds 1 to this")
    options = parser.parse_args()

    slapp.Simulation("lagom", options.scenario, seed=1).step(QUARTERS)  # compiles, if need be
    seconds, results = [], []
    for seed in range(1, max(options.seeds, 1) + 1):
        start = time.process_time()
        run = slapp.Simulation("lagom", options.scenario, seed=seed).run()
        seconds.append(time.process_time() - start)
        results.append(measures(run.series))

    for name, (low, high) in BANDS.items():
        values = [result[name] for result in results]
        print(f"{name:30}{min(values):8.3f} to {max(values):6.3f}   band {low:g} to {high:g}")
    passed, needed = sum(map(within_bands, results)), math.ceil(PASSING_SHARE * len(results))
    print(f"seeds within all bands: {passed} of {len(results)}, needed {needed}")

    typical = sorted(seconds)[len(seconds) // 2]
    fresh = min(whole_process(options.scenario) for _ in range(REPEATS))
    print(f"CPU of a run, median: {typical:.2f} s, budget {BUDGET:g} s")
    print(f"with start-up and imports, best of {REPEATS}: {fresh:.2f} s, budget {BUDGET:g} s")
    return int(passed < needed or max(typical, fresh) > BUDGET)


if __name__ == "__main__":
    sys.exit(main())
