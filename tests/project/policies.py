"""A model of ten people, made of rules, and a way to give a project policies."""

from pathlib import Path

import slapp
from slapp.inputs.problems import Problems
from slapp.project.loading import Project
from slapp.running.driver import Driver

PEOPLE = """agents | people = 10
field | people.income = 0
field | people.wealth = 0
field | WorldState.trail = 0
record | total = sum(people, wealth)
record | trail = trail
"""
EARNING = "# 1 10; people | income = 10; people | wealth += income"
TAX = """A tax on income
parameter | rate = 20%
field | WorldState.revenue = 0
record | revenue = revenue
# | 6 | end
after | income
WorldState | revenue = $rate * sum(people, income)
people | income *= 1 - $rate
"""
GRANT = "# 6 end; after | income; people | income += 5"


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text.replace("; ", "\n"), encoding="utf-8")
    return Path(path)


def add_policies(folder, **policies):
    for name, text in policies.items():
        write(Path(folder) / "policies" / f"{name}.txt", text)
    return folder


def people(rows=EARNING, **policies):
    write("m/schedule.txt", PEOPLE + rows)
    return add_policies("m", **policies)


def series(project, policy=None, seed=1, **options):
    return slapp.Simulation(project, policy=policy, seed=seed, **options).run().series


def treatment(project, active, declared, cycles=None):
    """The series of one treatment of an experiment."""
    opened = Project.open(project).with_policies(active, declared)
    driver = Driver(opened, [], 1, cycles, Problems())
    driver.step(driver.cycles)
    return driver.columns()


def warnings_of(project, policy):
    problems = Problems()
    Driver(Project.open(project, policies=policy), [], 1, None, problems)
    return "\n".join(map(str, problems.warnings))
