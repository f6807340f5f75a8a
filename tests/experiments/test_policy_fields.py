"""Outcomes and groups that read fields which rules compute."""

from pathlib import Path

import pytest

import slapp
from tests.support import write_workbook

MODEL = "agents | people = 4\nfield | people.net = 0\n# | 1 | 2\npeople | net = number"
GIFT = [["field", "people.helped = false"], ["#", 2], ["people where net < 3", "helped = true"]]


def test_an_outcome_can_read_a_field_that_the_policy_declares(command):
    Path("model.txt").write_text(MODEL)
    write_workbook("gift.xlsx", policy=GIFT)
    outcome = "reached = count(people where helped)"
    flags = "--outcome", outcome, "--runs", 2, "--jobs", 1, "--out", "out"
    assert command("experiment", "model.txt", "--policy", "gift.xlsx", *flags).status == 0
    assert slapp.load_experiment("out").table("effects").paired_difference.tolist() == [2]


@pytest.mark.parametrize(("cycle", "warns"), [(None, True), (1, False)])
def test_groups_that_are_formed_before_their_field_is_computed_get_a_warning(command, cycle, warns):
    Path("model.txt").write_text(MODEL)
    rows = [["outcome", "agents", "value", "group", "grouped in", "from"]]
    rows += [["who", "people", "helped", "net < 3", cycle, 2]]
    write_workbook("gift.xlsx", policy=GIFT, distribution=rows)
    answer = command("experiment", "model.txt", "--policy", "gift.xlsx", "--runs", 2, "--jobs", 1)
    assert ("before the model has computed net" in " ".join(answer.err.split())) == warns
