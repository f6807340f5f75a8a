"""The policy experiment against what its authors published.

The published values are those of the project's declaration, which has Table 4 of Dawid, Gemkow,
Harting and Neugart (2009) as printed.
"""

import pandas as pd
import pytest

import slapp
from tests.projects.regional_labor.economies import PROJECT

pytestmark = pytest.mark.slow

TREATMENT = ["skills_1", "skills_2", "commuting_cost"]
RUNS = 5  # of the paper's 50, to keep the suite short
LIKENESS = 0.12  # how far an independent implementation's worst mean of 50 runs is from Table 4
SHEET = pd.read_excel(
    PROJECT / "experiments.xlsx", "skill_upgrading", index_col="treatment", engine="openpyxl"
)
CELLS = pd.read_csv(PROJECT / "reproduce" / "tables.csv").query("item == 'Table 4'")
PAPER = CELLS.join(SHEET[TREATMENT], on="treatment").set_index([*TREATMENT, "cycle"])
PUBLISHED = PAPER.published.astype(float)


def skill_upgrading(cycles, **values):
    """The experiment's runs, without the time that its report takes."""
    found = []
    for name, treatment in SHEET[TREATMENT].to_dict("index").items():
        for seed in range(RUNS):
            run = slapp.Simulation("regional_labor", seed=seed, parameters=treatment | values)
            found.append(run.step(cycles).series.reset_index().assign(treatment=name, **treatment))
    return pd.concat(found)


def test_the_experiment_has_the_papers_design():
    treatments = list(SHEET[[*TREATMENT, "cycles"]].itertuples(index=False))
    assert treatments == [case for case in PAPER.index if case[-1] == 200]
    assert set(SHEET.runs) == set(PAPER.runs)


def test_the_first_month_matches_the_authors_runs():
    """The values are read from the figures of EURACE deliverable D7.2, with its first demand."""
    runs = skill_upgrading(cycles=1, initial_demand=17)
    means = runs.groupby("treatment", sort=False).output.mean()
    assert means.tolist() == pytest.approx([276, 287, 225, 275, 287, 277], rel=0.03)
    assert runs.capital_1.mean() == pytest.approx(108.6, rel=0.01)


@pytest.fixture(scope="module")
def runs():
    return skill_upgrading(cycles=200)


def test_mean_output_is_near_table_4_allowing_for_the_few_runs(runs):
    ours = runs.groupby([*TREATMENT, "cycle"]).output.agg(["mean", "sem"]).reindex(PAPER.index)
    near = (ours["mean"] - PUBLISHED).abs() <= LIKENESS * PUBLISHED + 2 * ours["sem"]
    assert near.sum() == 24


def test_a_small_commuting_cost_makes_focused_upgrading_best_through_the_low_skill_region(runs):
    means = runs.groupby(["cycle", "treatment"]).mean(numeric_only=True)
    best = means.loc[200, "low/high, cost 0.05"]
    assert means.loc[200].output.idxmax() == "low/high, cost 0.05"  # 3.7
    assert best.output_1 > 1.5 * best.output_2  # 3.10
    assert best.commuters_2_to_1 > best.commuters_1_to_2  # 3.11
    assert best.price_1 < best.price_2 and best.capital_1 > best.capital_2  # 3.12
    assert best.labor_income_1 < best.labor_income_2  # 3.13


def test_in_the_thesis_the_high_skill_region_produces_and_earns_more():
    """Figures 6.2 and 6.8 of Niu (2011)."""
    runs = [slapp.Simulation("regional_labor", "thesis", seed=seed).run() for seed in range(3)]
    last = sum(run.series.loc[200] for run in runs)
    assert last.output_2 > last.output_1
    assert last.labor_income_2 > last.labor_income_1


def test_the_authors_code_starts_as_their_runs_do():
    """Report D7.2 plots these values for low/low with free commuting."""
    values = {"skills_2": "low", "commuting_cost": 0}
    run = slapp.Simulation("regional_labor", "authors_code", seed=1, parameters=values)
    first = run.step(3).series
    assert first.output.tolist() == pytest.approx([276, 286, 307], rel=0.03)
    assert first.price_1[1] == pytest.approx(1.39, rel=0.05)
