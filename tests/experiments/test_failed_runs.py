"""The terminal gives each cause of failure once, with a command that repeats the failure."""

from pathlib import Path

import pytest

import slapp
from tests.experiments.town import town
from tests.support import words_of

pytestmark = pytest.mark.usefixtures("order")

RISK = "field | WorldState.risk = 0\nparameter | odds = 0\n"
FAILS = "WorldState | risk = 1 / chance(1 - $odds)\n"


def failing(command, *flags):
    answer = command("experiment", *flags, "--runs", 8, "--seed", 1, "--out", "o")
    assert answer.status == 1
    return answer.err


def commands_in(text):
    return [words_of(line)[1:] for line in text.splitlines() if line.startswith("  slapp run")]


@pytest.mark.parametrize("place", ["last", "last | | both"])
def test_the_cause_is_given_once_and_the_command_repeats_it(command, place):
    """A row marked with both fails in the control first, where the policy is not active."""
    project = town()
    Path("my risk.txt").write_text(f"{RISK}{place}\n{FAILS}")
    flags = "--policy", "tax", "--policy", "my risk.txt", "--set", "odds=0.1"
    told = failing(command, project, *flags)
    assert told.count("the value for risk is missing") == told.count("my risk.txt, line 4") == 1
    assert " of 24 runs failed" in told and "This happened in 1 run" not in told
    (words,) = commands_in(told)
    assert ("--policy" in words) == (place == "last")
    again = command(*words, "--no-plot")
    assert again.status == 1
    assert told[told.index("The model failed") : told.index("\n\nThis happened")] in again.err


def test_each_cause_has_its_own_command(command):
    project = town()
    for name in "ab":
        Path(f"{name}.txt").write_text(RISK + FAILS)
    told = failing(command, project, "--policy", "a.txt", "--policy", "b.txt", "--set", "odds=1")
    for name, words in zip("ab", commands_in(told), strict=True):
        assert f"{name}.txt, line 3" in command(*words, "--no-plot").err


def test_no_command_is_given_for_a_formula_that_only_the_experiment_has(command):
    row = ["gain", "people", "net", None, 2, 3, 4, "2 - net"]
    told = failing(command, town(distribution=[row]), "--policy", "tax")
    assert told.count("a weight cannot be negative") == 1
    assert "Only an experiment" in told and not commands_in(told)


def test_a_run_with_an_inactive_policy_is_the_control_and_can_be_replayed(command):
    project = town()
    Path("town/policies/count.txt").write_text("record | twice = 2 * jobs\nWorldState | jobs = 0\n")
    flags = "--seed", 1, "--no-plot", "--out"
    command("run", project, *flags, "plain")
    command("run", project, "--inactive-policy", "count", *flags, "control")
    plain, control = (slapp.load_run(folder).series for folder in ("plain", "control"))
    assert control.twice.tolist() == (2 * plain.jobs).tolist()
    assert command("replay", "control").status == 0
