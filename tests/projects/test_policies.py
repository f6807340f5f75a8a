"""What holds for every bundled policy. Their effects are tested with each model."""

import tomllib
from functools import cache

import pytest

from slapp import Simulation
from slapp.inputs.problems import Problems
from slapp.project.loading import Project
from slapp.results.dataframes import series_frame
from slapp.running.driver import Driver, settings_from
from tests.support import ROOT

CYCLES = 8
SMALL = {
    "oligopoly": {},
    "regional_labor": {},
    "ifsim": {"start_population": 2000},
    "lagom": {"households": 100, "firms_per_sector": 4},
}
# For each policy: the parameter whose neutral value is 0, and the values that make it start early.
POLICIES = {
    ("oligopoly", "income_tax"): ("income_tax_rate", {"income_tax_start": 3}),
    ("oligopoly", "merger"): ("merger_share", {"merger_cycle": 3}),
    ("oligopoly", "profit_tax"): ("profit_tax_rate", {}),
    ("oligopoly", "rising_benefit"): ("benefit_rise", {}),
    ("regional_labor", "income_tax"): ("income_tax_rate", {"income_tax_start": 3}),
    ("regional_labor", "investment_subsidy"): ("subsidy_rate", {"subsidy_start": 3}),
    ("regional_labor", "regional_subsidy"): ("tax_rate", {}),
    ("regional_labor", "training"): ("training_rate", {"training_start": 3}),
    ("regional_labor", "wage_tax_benefit"): ("replacement_rate", {}),
    ("ifsim", "epidemic"): ("epidemic_mortality", {"epidemic_year": 3}),
    ("ifsim", "minimum_income"): ("top_up_rate", {"top_up_start": 3}),
    ("ifsim", "poor_child_benefit"): ("poor_child_benefit", {}),
    ("ifsim", "top_income_tax"): ("top_tax_rate", {"top_tax_start": 3}),
    ("lagom", "carbon_tax"): ("carbon_tax_rise", {}),
    ("lagom", "immigration"): ("immigrants", {"first_arrival": 3}),
    ("lagom", "investment_subsidy"): ("subsidy_rate", {"subsidy_start": 3}),
    ("lagom", "tariff"): ("tariff_rate", {"tariff_start": 3}),
}
every_policy = pytest.mark.parametrize(("project", "policy"), POLICIES)


def series(project, policy=(), seed=1, **parameters):
    given = SMALL[project] | parameters
    return (
        Simulation(project, policy=policy, seed=seed, cycles=CYCLES, parameters=given).run().series
    )


@cache
def plain_series(project):
    return series(project)


def test_every_bundled_policy_is_listed_here():
    files = ROOT.glob("projects/*/policies/*")
    assert {(file.parent.parent.name, file.stem) for file in files} == POLICIES.keys()


@every_policy
def test_at_its_neutral_value_a_policy_gives_exactly_the_plain_model(project, policy):
    neutral, early = POLICIES[project, policy]
    plain = plain_series(project)
    assert series(project, policy, **early, **{neutral: 0})[plain.columns].equals(plain)
    assert not series(project, policy, **early)[plain.columns].equals(plain)


@pytest.mark.parametrize("project", SMALL)
def test_all_policies_of_a_model_can_run_together(project):
    """The schedules of all models but Oligopoly stop the run if the accounts do not close."""
    chosen = {name: early for (model, name), (_, early) in POLICIES.items() if model == project}
    given = {name: value for early in chosen.values() for name, value in early.items()}
    assert len(series(project, list(chosen), **given)) == CYCLES


@every_policy
def test_a_policy_gives_no_warning(project, policy, command):
    given = SMALL[project] | POLICIES[project, policy][1]
    settings = [word for name, value in given.items() for word in ("--set", f"{name}={value}")]
    options = "--seed", 1, "--cycles", CYCLES, "--no-plot"
    answer = command("run", project, "--policy", policy, *settings, *options)
    assert answer.status == 0
    assert "warning" not in (answer.out + answer.err).lower()


@pytest.mark.parametrize("project", SMALL)
def test_the_control_of_all_a_models_policies_is_exactly_the_plain_model(project):
    names = [name for model, name in POLICIES if model == project]
    control = Project.open(project).with_policies([], declared=names)
    driver = Driver(control, settings_from(SMALL[project]), 1, CYCLES, Problems())
    driver.step(CYCLES)
    recorder, plain = driver.run.recorder, plain_series(project)
    recorded = series_frame(list(recorder.columns), recorder.table(CYCLES))
    assert len(recorded.columns) > len(plain.columns)
    assert recorded[plain.columns].equals(plain)


@pytest.mark.slow
def test_a_policy_that_a_scenario_also_uses_passes_the_check(command):
    answer = command("check", "oligopoly", "--policy", "profit_tax")
    assert (answer.status, answer.err) == (0, "")


def test_a_scenario_named_after_a_policy_only_switches_it_on():
    folders = [ROOT / "projects" / project / "scenarios" / name for project, name in POLICIES]
    folders = [folder for folder in folders if folder.exists()]
    assert len(folders) == 9
    for folder in folders:
        (settings,) = folder.iterdir()
        assert tomllib.loads(settings.read_text())["run"]["policies"] == [folder.name]
