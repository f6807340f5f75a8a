"""What the report of each rule adds to a run of a bundled model with a policy.

Both sides set the same project up and run it. One does so as `slapp run` does: it keeps the totals,
tests for overwritten and compounding rules, and makes the report. The other is the bare engine.
"""

import sys
from statistics import median

from slapp.engine.run import Run
from slapp.inputs.problems import Problems
from slapp.project.loading import Project
from slapp.running.driver import Driver

from .measure import Targets, cpu_seconds

REPEATS = {"oligopoly": 21, "regional_labor": 15, "ifsim": 3, "lagom": 3}


def ratio(project: Project, repeats: int) -> float:
    cycles = Driver(project, [], 1, None, Problems()).cycles

    def reported() -> None:
        driver = Driver(project, [], 1, None, Problems())
        driver.step(cycles)
        driver.rule_report()

    def bare() -> None:
        Run(project.blueprint([], Problems()), 1).advance_to(cycles)

    reported()
    return median(cpu_seconds(reported) / cpu_seconds(bare) for _ in range(repeats))


if __name__ == "__main__":
    targets = Targets()
    for model in sys.argv[1:] or REPEATS:
        for policy in Project.open(model).available_policies():
            project = Project.open(model, policies=[policy.name])
            targets.at_most(f"{model} with {policy.name}", ratio(project, REPEATS[model]), 1.05)
    sys.exit(targets.status)
