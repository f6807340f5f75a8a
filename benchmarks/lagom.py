"""Lagom regiO: the CPU time of a default run, and the 40-year behaviour of many seeds.

    python -m benchmarks.lagom [--scenario FOLDER] [--seeds 10]
    python -m benchmarks.lagom --century [--set NAME=VALUE]    only the drift, over 100 years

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

DRIFTING = ("markup", "wage_share", "unemployment_rate", "inflation_rate")

WHOLE_PROCESS = """
import sys, time, slapp
slapp.Simulation("lagom", sys.argv[1:] or None, seed=1).run()
print(time.process_time())
"""


def yearly(series):
    return series.groupby((series.index - 1) // QUARTERS + 1).mean()


def print_drift(runs, marks):
    """The range over the seeds in these years."""
    for name in DRIFTING:
        found = [(year, [years[name][year] for years in runs]) for year in marks]
        ranges = (f"year {year}: {min(own):6.3f} to {max(own):6.3f}" for year, own in found)
        print(f"{name:20}", *ranges, sep="   ")
    growth = [(years.output.iloc[-1] / years.output[1]) ** (1 / (len(years) - 1)) for years in runs]
    worst = max(years.unemployment_rate.max() for years in runs)
    print(f"growth {min(growth) - 1:.3f} to {max(growth) - 1:.3f}; worst unemployment {worst:.3f}")


def measures(years, firms):
    first, last = years.iloc[0], years.iloc[-1]
    values = (
        (last.output / first.output) ** (1 / (len(years) - 1)) - 1,
        years.output.pct_change().min(),
        *years.unemployment_rate.agg(["mean", "min", "max"]),
        *years.inflation_rate.agg(["mean", "min", "max"]),
        years.interest_rate.max(),
        last.firms / firms,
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
    parser.add_argument("--scenario", help="a scenario, or a folder of data tables")
    parser.add_argument("--seeds", type=int, default=10, help="runs seeds 1 to this")
    parser.add_argument("--century", action="store_true", help="the drift over 100 years")
    parser.add_argument("--set", action="append", default=[], help="with --century: NAME=VALUE")
    options = parser.parse_args()
    seeds = range(1, max(options.seeds, 1) + 1)
    if options.set and not options.century:
        parser.error("--set needs --century")
    if options.century:
        values = dict(setting.split("=", 1) for setting in options.set)
        settings = {"parameters": values, "cycles": 100 * QUARTERS}
        runs = (slapp.Simulation("lagom", options.scenario, seed=n, **settings) for n in seeds)
        print_drift([yearly(run.run().series) for run in runs], (1, 40, 100))
        return 0

    slapp.Simulation("lagom", options.scenario, seed=1).step(QUARTERS)  # compiles, if need be
    seconds, results, runs = [], [], []
    for seed in seeds:
        start = time.process_time()
        run = slapp.Simulation("lagom", options.scenario, seed=seed).run()
        seconds.append(time.process_time() - start)
        runs.append(yearly(run.series))
        results.append(measures(runs[-1], run.series.firms[1]))

    for name, (low, high) in BANDS.items():
        values = [result[name] for result in results]
        print(f"{name:30}{min(values):8.3f} to {max(values):6.3f}   band {low:g} to {high:g}")
    print_drift(runs, (1, 40))
    passed, needed = sum(map(within_bands, results)), math.ceil(PASSING_SHARE * len(results))
    print(f"seeds within all bands: {passed} of {len(results)}, needed {needed}")

    typical = sorted(seconds)[len(seconds) // 2]
    fresh = min(whole_process(options.scenario) for _ in range(REPEATS))
    print(f"CPU of a run, median: {typical:.2f} s, budget {BUDGET:g} s")
    print(f"with start-up and imports, best of {REPEATS}: {fresh:.2f} s, budget {BUDGET:g} s")
    return int(passed < needed or max(typical, fresh) > BUDGET)


if __name__ == "__main__":
    sys.exit(main())
