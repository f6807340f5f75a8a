"""The commands `sensitivity` and `calibrate`."""

from typing import Annotated

from typer import Argument, Exit, Option

from .classic import refuse_classic
from .experiment import Cluster, Jobs
from .options import Cycles, Out, ProjectName, Scenarios, Seed, Settings, settings

Ranges = Annotated[str, Argument(metavar="SHEET", help="A sheet of ranges in experiments.xlsx.")]


def sensitivity(
    project: ProjectName,
    sheet: Ranges,
    scenario: Scenarios = None,
    assignments: Settings = None,
    runs: Annotated[
        int | None, Option("--runs", metavar="N", help="Points to try. Default: 512.")
    ] = None,
    cycles: Cycles = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
) -> None:
    """Find which parameters decide the outcomes, and how much is chance."""
    refuse_classic(project, "sensitivity")

    from ..experiments.batch import Request
    from ..experiments.studies.sensitivity import Sensitivity
    from ..project.loading import Project
    from .experiment_console import run_in_terminal

    request = Request(sheet, settings(assignments), (), runs, cycles, seed, jobs, cluster, out)
    raise Exit(run_in_terminal(Sensitivity, project, Project.open(project, scenario), request))


def calibrate(
    project: ProjectName,
    sheet: Ranges,
    scenario: Scenarios = None,
    assignments: Settings = None,
    runs: Annotated[
        int | None, Option("--runs", metavar="N", help="Points of the search. Default: 400.")
    ] = None,
    cycles: Cycles = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
) -> None:
    """Find the values of parameters that fit the outcomes' targets."""
    refuse_classic(project, "calibrate")

    from ..experiments.batch import Request
    from ..experiments.studies.calibration import Calibration
    from ..project.loading import Project
    from .experiment_console import run_in_terminal

    request = Request(sheet, settings(assignments), (), runs, cycles, seed, jobs, cluster, out)
    raise Exit(run_in_terminal(Calibration, project, Project.open(project, scenario), request))
