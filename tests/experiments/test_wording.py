"""What a person reads of an experiment: labels, policy against policy, shares and events."""

import re
from pathlib import Path

import openpyxl
import pytest

import slapp
from tests.experiments.town import experiment, town

pytestmark = pytest.mark.usefixtures("order")

LABELS = "label | jobs = People <in> work; unit | jobs = thousands"
JOBS = "People <in> work [jobs] (thousands)"


def printed(command, project, *flags):
    answer = command("experiment", project, "--runs", 6, "--seed", 1, "--out", "o", *flags)
    assert answer.status == 0
    return re.sub(r"\s+", " ", answer.out)


def sheet(name):
    header, *rows = openpyxl.load_workbook("o/results.xlsx")[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_person_reads_the_label_and_unit_and_a_program_still_reads_the_name(command):
    outcomes = [["jobs", "jobs"], ["total", "jobs", "sum"], ["pay", "sum(people, net)"]]
    text = printed(command, town(outcomes, LABELS), "--policy", "tax")
    assert f"jobs (mean of {JOBS} in cycles 4 to 6)" in text
    assert re.search(r"from a mean of [0-9.]+ \(thousands\)", text)
    page = Path("o/report.html").read_text("utf-8")
    assert "jobs<small>People &lt;in&gt; work, thousands</small>" in page
    assert [(row["Outcome"], row["Label"], row["Unit"]) for row in sheet("Effects")] == [
        ("jobs", "People <in> work", "thousands"),
        ("total", "Total", None),  # a sum over cycles is not in the series' unit
        ("pay", "Pay", None),
    ]
    assert sheet("Findings")[0]["Outcome"] == "jobs (mean of jobs in cycles 4 to 6)"
    assert sheet("Definitions")[1]["Definition"] == f"sum of {JOBS} in cycles 4 to 6"
    for name in "Means", "Tests", "Series":
        row = sheet(name)[0]
        assert (row["Series"], row["Label"], row["Unit"]) == (
            "jobs",
            "People <in> work",
            "thousands",
        )
    assert list(sheet("Means")[0])[-3:] == ["95% high", "Label", "Unit"]
    assert list(sheet("Mean by cycle")[0])[:3] == ["Treatment", "Cycle", "jobs"]
    assert slapp.load_experiment("o").table("outcomes").definition[0].startswith("mean of jobs in")


def test_a_sensitivity_analysis_has_the_labels_too(command):
    ranges = [["parameter", "low", "high"], ["bonus", 0, 9]]
    project = town([["jobs", "jobs"]], LABELS, ranges=ranges)
    answer = command("sensitivity", project, "ranges", "--runs", 32, "--seed", 1, "--out", "o")
    assert f"jobs (mean of {JOBS} in cycles 4 to 6)" in answer.out
    assert sheet("Findings")[0]["About"] == "jobs (mean of jobs in cycles 4 to 6)"
    assert JOBS in sheet("Definitions")[0]["Definition"]


def test_two_policies_are_also_compared_with_each_other(command):
    project = town([["pay", "sum(people, net)"]])
    text = printed(command, project, "--policy", "tax", "--policy", "double")
    caption = 'Mean change with "double" in place of "tax"'
    assert re.search(f"{caption} Outcome Baseline [^0-9]*95% [^0-9]* pay 54 [+]56 [+]103.7%", text)
    assert "in place of &#34;tax&#34;" in Path("o/report.html").read_text("utf-8")
    assert caption in [
        row[0] for row in openpyxl.load_workbook("o/results.xlsx")["Outcomes"].values
    ]


def test_many_treatments_are_compared_with_each_other_only_in_the_files(command):
    text = printed(command, town([["jobs", "jobs"]]), "--vary", "bonus=0:4:1")
    assert "Baseline" not in text and "effects.csv also compare" in text


@pytest.mark.parametrize(
    ("formula", "cells"),
    [
        ("count(people where net > 0) / count(people)", "1 0 same in all runs"),
        ("count(people where net > income) / count(people)", "0 +1 same in all runs"),
    ],
)
def test_a_share_that_is_0_or_1_in_all_runs_is_no_event(command, formula, cells):
    project = town([["share", formula]])
    text = printed(command, project, "--policy", "double")
    assert f"share {cells}" in text
    assert "It is 1 in" not in text and "McNemar" not in Path("o/report.html").read_text("utf-8")
    assert "It is 1 in" not in command("experiment", project, "--runs", 3).out


def test_an_outcome_that_uses_ever_or_is_0_or_1_by_chance_is_an_event():
    outcomes = [["always", "jobs > 0", "ever"], ["lucky", "jobs > 100", "last"]]
    saved = experiment(town(outcomes), policy="double", runs=20)
    assert ["It is 1 in" in note for note in saved.table("effects").note] == [True, True]
