"""Every version against the means of the authors' own program, as the project declares them.

These are far fewer runs than `slapp reproduce` makes, so the bound is wider than its rule's.
"""

import math

import pandas as pd
import pytest

import slapp
from slapp.inputs.project_lookup import bundled
from tests.support import read_csv

pytestmark = pytest.mark.slow

DECLARED = bundled()["oligopoly"] / "reproduce"
ORIGINAL = read_csv(DECLARED / "tables.csv")
CYCLES = {row["treatment"]: int(row["cycles"]) for row in read_csv(DECLARED / "treatments.csv")}
RUNS = {"v0": 100, "v1": 100, "v2": 150, "v3": 40, "v4": 20, "v5": 20, "v6_small": 12, "v6": 10}
FEW = 20  # runs that do not repay the start of an experiment's workers


def series_of(version, runs, cycles):
    if runs > FEW:
        return slapp.experiment("oligopoly", scenario=version, runs=runs, seed=1, series="profit")
    each = {s: slapp.Simulation("oligopoly", version, seed=s).step(cycles) for s in range(runs)}
    return pd.concat({seed: run.series for seed, run in each.items()}, names=["seed"]).reset_index()


@pytest.mark.parametrize(("version", "runs"), RUNS.items())
def test_every_mean_lies_within_four_standard_errors_of_the_original(version, runs):
    references = [row for row in ORIGINAL if row["treatment"] == version]
    ours = series_of(version, runs, CYCLES[version])
    far = []
    for row in references:
        chosen = ours[ours.cycle == int(row["cycle"])] if row["cycle"] else ours
        values = chosen.groupby("seed")[row["series"]].mean()
        spread = max(values.std(), float(row["sd"]), 1e-4)
        error = spread * math.sqrt(1 / runs + 1 / int(row["runs"]))
        if not abs(values.mean() - float(row["published"])) <= 4 * error:
            far.append((row["series"], row["column"], values.mean(), row["published"]))
    assert len(references) >= 40
    assert far == []
