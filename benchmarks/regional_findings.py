"""Holds a finished experiment of the regional labour model against the paper's findings.

    python -m benchmarks.regional_findings FOLDER

FOLDER is the output of the experiment `skill_upgrading` or `doubtful_rules`, under any scenario.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

import slapp
from slapp.inputs.project_lookup import bundled

LOW, MEDIUM, FOCUSED = "low/low", "medium/medium", "low/high"
MONTHS, LEVEL = (50, 100, 150, 200), 0.05
SIGNIFICANT = [  # the cells of Table 5 that are, at that level
    (LOW, MEDIUM, 0, MONTHS),
    (LOW, FOCUSED, 0, (50, 200)),
    (MEDIUM, FOCUSED, 0, (50, 100)),
    (LOW, MEDIUM, 0.05, MONTHS),
    (LOW, FOCUSED, 0.05, MONTHS),
]


def name(skills, cost):
    return f"{skills}, cost {cost}"


def table_4():
    """The calibration's targets, in which the two misprints are corrected."""
    book = bundled()["regional_labor"] / "experiments.xlsx"
    sheet = pd.read_excel(book, "outcomes", engine="openpyxl").dropna(subset="under")
    policy = sheet.under.str.removeprefix("skill_upgrading/")
    return sheet.set_index([policy, sheet.to.astype(int)]).target


def compared(runs, first, second, month=200):
    """The second policy's mean output over the first's, less 1, and the paper's rank-sum test."""
    one, other = (runs.output[policy, month] for policy in (first, second))
    return other.mean() / one.mean() - 1, mannwhitneyu(one, other).pvalue


def print_tables(runs):
    paper, output = table_4(), runs.output.groupby(level=[0, 1])
    for policy in paper.index.unique(0):
        cells = (f"{output.mean()[policy, n]:.0f} ({output.std()[policy, n]:.0f})" for n in MONTHS)
        print(f"{policy:28}", *(f"{cell:>10}" for cell in cells))
    errors = (output.mean()[paper.index] / paper - 1).abs()
    print(f"Table 4: median error {errors.median():.1%}, worst {errors.max():.1%}")
    right = wrong = cells = 0
    for *skills, cost, months in SIGNIFICANT:
        first, second = (name(own, cost) for own in skills)
        for month in months:
            gain, p = compared(runs, first, second, month)
            agrees = np.sign(gain) == np.sign(paper[second, month] - paper[first, month])
            right, wrong, cells = right + agrees, wrong + (not agrees and p < LEVEL), cells + 1
    print(f"Table 5: {right} of {cells} signs right, {wrong} significantly wrong")


def findings(runs):
    """Gains in month 200, and region 1 over region 2 under low/high, with the cost and without."""
    best, free = name(FOCUSED, 0.05), name(FOCUSED, 0)
    pairs = {
        "focused over uniform": (name(MEDIUM, 0.05), best),
        "the same, cost 0": (name(MEDIUM, 0), free),
        "gain from the cost": (free, best),
    }
    found = {key: "{:+.0%} (p {:.2g})".format(*compared(runs, *two)) for key, two in pairs.items()}
    means = runs.groupby(level=[0, 1]).mean(numeric_only=True)
    for series, month in (("output", 200), ("price", 100), ("labor_income", 200)):
        ratio = means[f"{series}_1"] / means[f"{series}_2"]
        found[f"{series} 1/2"] = f"{ratio[best, month]:.2f}, {ratio[free, month]:.2f}"
    return found | {"unemployment": f"{means.unemployment_rate[best, 200]:.0%}"}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", help="the experiment's output")
    runs = slapp.load_experiment(parser.parse_args().folder).runs
    runs = runs[runs.cycle.isin(MONTHS)]
    parts, found = runs.treatment.str.rpartition(": "), {}
    for rule, own in runs.assign(policy=parts[2]).groupby(parts[0], sort=False):
        own = own.set_index(["policy", "cycle"]).sort_index()
        if name(LOW, 0) in own.index:
            print_tables(own)
        found[rule] = findings(own)
    print(pd.DataFrame(found).T.to_string())


if __name__ == "__main__":
    main()
