"""A calibration to the model's own figures finds its defaults again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import slapp
from tests.support import ROOT, write_workbook

pytestmark = pytest.mark.slow

RANGES = {
    "social_welfare_compensation": (0.2, 0.6),
    "b2": (0.55, 0.75),
    "max_demand_relative_random_shock": (0.02, 0.3),
    "absolute_barrier_to_become_entrepreneur": (5, 50),
}
MOMENTS = [(name, "mean") for name in ("entrepreneurs", "unemployed", "consumption", "price")]
MOMENTS += [("price", "sd"), ("unemployed", "sd")]


def test_four_defaults_are_recovered_from_six_moments():
    shutil.copytree(
        ROOT / "projects/oligopoly", "mine", ignore=shutil.ignore_patterns("experiments.xlsx")
    )
    # The list is read anew at each point, and its formula only places workers in the picture.
    Path("mine/workers.txtx").write_text("1001@11000 10 0")
    runs = slapp.experiment("mine", runs=120, cycles=40, seed=1, series="price", jobs=1)
    by_run = runs[runs.cycle > 10].groupby("seed")
    outcomes = [["outcome", "series", "statistic", "from", "to", "target", "tolerance"]]
    for series, statistic in MOMENTS:
        values = by_run[series].agg({"sd": "std"}.get(statistic, statistic))
        row = [f"{statistic} of {series}", series, statistic, 11, 40]
        outcomes.append([*row, values.mean(), values.std()])
    box = [["parameter", "low", "high"], *([name, *ends] for name, ends in RANGES.items())]
    write_workbook("mine/experiments.xlsx", outcomes=outcomes, box=box)

    found = slapp.calibrate("mine", "box", runs=300, cycles=40, seed=2, jobs=1)
    errors = (found.estimate - [0.3, 0.65, 0.2, 20]) / (found.high - found.low)
    assert np.sqrt((errors**2).mean()) <= 0.15
    assert slapp.load_experiment(found.attrs["folder"]).table("fit").miss.abs().max() < 1
