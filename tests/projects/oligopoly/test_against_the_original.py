"""Every version against the means of the authors' own program.

`original_means.csv` holds the mean and standard deviation across runs of `terna/oligopoly`
(commit dd17cc5, June 2016; V0 to V2 with the values of 6787ab5) under SLAPP 1.6: 200 runs of V0 to
V2 and 30 of V3, 100 cycles each. `cycle` is `all` for each run's average over its cycles.

The later versions are the releases V4 and V5book (30 runs of 50 cycles each), and for V6 the commit
d36fc2d (24 runs of 10 cycles; with 1,000 workers, 30 of 25). Their methods ran unchanged in a
faster driver, which gave the same series as SLAPP 3.3.10 in six trials with equal seeds.
"""

import math
from pathlib import Path

import pandas as pd
import pytest

import slapp
from tests.support import read_csv

pytestmark = pytest.mark.slow

ORIGINAL = read_csv(Path(__file__).with_name("original_means.csv"))
RUNS = {"v0": 100, "v1": 100, "v2": 150, "v3": 40, "v4": 20, "v5": 20, "v6_small": 12, "v6": 10}
FEW = 20  # runs that do not repay the start of an experiment's workers


def series_of(version, runs, cycles):
    if runs > FEW:
        return slapp.experiment("oligopoly", scenario=version, runs=runs, seed=1, series="profit")
    each = {s: slapp.Simulation("oligopoly", version, seed=s).step(cycles) for s in range(runs)}
    return pd.concat({seed: run.series for seed, run in each.items()}, names=["seed"]).reset_index()


@pytest.mark.parametrize(("version", "runs"), RUNS.items())
def test_every_mean_lies_within_four_standard_errors_of_the_original(version, runs):
    references = [row for row in ORIGINAL if row["scenario"] == version]
    cycles = max(int(row["cycle"]) for row in references if row["cycle"] != "all")
    ours = series_of(version, runs, cycles)
    far = []
    for row in references:
        chosen = ours if row["cycle"] == "all" else ours[ours.cycle == int(row["cycle"])]
        values = chosen.groupby("seed")[row["series"]].mean()
        spread = max(values.std(), float(row["sd"]), 1e-4)
        error = spread * math.sqrt(1 / runs + 1 / int(row["runs"]))
        if not abs(values.mean() - float(row["mean"])) <= 4 * error:
            far.append((row["series"], row["cycle"], values.mean(), row["mean"]))
    assert len(references) >= 40
    assert far == []
