"""IFSIM against its budgets. Exits with status 1 on a miss.

python -m benchmarks.ifsim                           CPU time and memory
python -m benchmarks.ifsim --claims [--tables DIR]   the handbook's results, on eight seeds
"""

import argparse
import gc
import math
import sys
import tracemalloc

import pandas as pd

import slapp

from .measure import cpu_seconds

PEOPLE, YEARS, SHOCK = 12_000, 300, 60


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


def scenarios(tables, seed):
    def series(scenario, **parameters):
        run = slapp.Simulation("ifsim", [*tables, scenario], seed=seed, parameters=parameters)
        return run.run().series

    found = {
        name: series(name) for name in ("base", "child_cost", "child_benefit", "minimum_leave")
    }
    found["control"] = series("minimum_leave", leave_minimum_factor=1)
    return found


def birth_rates(tables, seed):
    """Births for each woman-year at the ages 22 to 38, over years 41 to 80."""
    run = slapp.Simulation("ifsim", [*tables, "base"], seed=seed).step(40)
    people, years = run.world.people, []
    for _ in range(40):
        run.step()
        gave_birth = people.last_birth[people.female] == run.cycle
        years.append(pd.Series(gave_birth, people.age[people.female]))
    return pd.concat(years).groupby(level=0).mean().loc[22:38]


def claims(tables, first_seed):
    seeds = range(first_seed, first_seed + 8)
    runs = [scenarios(tables, seed) for seed in seeds]

    def across(scenario, series):
        return pd.concat([run[scenario][series] for run in runs], axis=1, ignore_index=True)

    def mean(scenario, series, first, last):
        return across(scenario, series).loc[first:last].mean()

    completed = mean("base", "completed_fertility", 41, YEARS)
    yield report("base: completed fertility, years 41-300", completed, 1.9, 2.3)
    report(
        "base: population in year 300 over the start",
        across("base", "population").loc[YEARS] / PEOPLE,
    )
    for name in ("share_young", "share_prime", "share_65_plus", "share_80_plus", "local_tax_rate"):
        report(f"base: {name}, any of years 101-300", across("base", name).loc[101:].stack())
    surplus = across("base", "pension_surplus") / across("base", "output")
    for year in (1, 20):
        report(f"base: pension surplus over output, year {year}", surplus.loc[year])
    report("base: pension surplus over output, years 101-300", surplus.loc[101:].mean())
    rates = pd.concat([birth_rates(tables, seed) for seed in seeds], axis=1)
    report("base: highest birth rate of any age, years 41-80", rates.max())
    report("  at the age of", rates.idxmax())
    jump = 2 * rates / (rates.shift(1) + rates.shift(-1))
    yield report("  largest rate over the mean of its two neighbours'", jump.max(), high=2)

    old = across("child_cost", "share_65_plus") > 0.5
    years = old.idxmax().where(old.any(), math.inf) - SHOCK
    yield report("child_cost: years from the shock until half are 65 or more", years, 50, 80)
    people = {name: across(name, "population") for name in ("child_cost", "child_benefit")}
    for name, own in people.items():
        report(f"{name}: population in year 160 over year 60", own.loc[160] / own.loc[SHOCK])
    ratio = people["child_benefit"].loc[160] / people["child_cost"].loc[160]
    yield report("child_benefit: population in year 160 over that of child_cost", ratio, low=2)
    for name in ("base", *people):
        for first in range(SHOCK + 1, SHOCK + 61, 10):
            fertility = mean(name, "completed_fertility", first, first + 9)
            report(f"{name}: completed fertility, years {first}-{first + 9}", fertility)

    report(
        "alternative rule: total fertility, years 61-160",
        mean("control", "total_fertility", 61, 160),
    )
    for name in ("total_fertility", "leave_cost"):
        change = mean("minimum_leave", name, 61, 160) - mean("control", name, 61, 160)
        report(f"minimum_leave: change in {name}, years 61-160", change)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--claims", action="store_true", help="measure results, not costs")
    parser.add_argument("--tables", help="with --claims: a folder of other data tables")
    parser.add_argument("--seed", type=int, default=1, help="the seed, or the first of eight")
    options = parser.parse_args()
    if options.tables and not options.claims:
        parser.error("--tables needs --claims")
    tables = [options.tables] if options.tables else []
    verdicts = list(claims(tables, options.seed) if options.claims else costs(options.seed))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
