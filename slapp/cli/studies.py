"""The commands `sensitivity`, `calibrate` and `solve`."""

from functools import partial
from typing import Annotated

from typer import Argument, Exit, Option

from .classic import refuse_classic
from .experiment import Cluster, Jobs, NoReuse
from .options import Cycles, Out, Policies, ProjectName, Scenarios, Seed, Settings, pairs, settings

Ranges = Annotated[str, Argument(metavar="SHEET", help="A sheet of ranges in experiments.xlsx.")]
Outcomes = Annotated[
    list[str] | None,
    Option("--outcome", metavar='"NAME = FORMULA"', help="Add an outcome. May be repeated."),
]


def sensitivity(
    project: ProjectName,
    sheet: Ranges,
    scenario: Scenarios = None,
    assignments: Settings = None,
    runs: Annotated[
        int | None,
        Option(
            "--runs", metavar="N", help="The number of parameter combinations to try. Default: 512."
        ),
    ] = None,
    cycles: Cycles = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
    policy: Policies = None,
    outcome: Outcomes = None,
    no_reuse: NoReuse = False,
) -> None:
    """Find which parameters determine the outcomes, and how much is due to chance."""
    refuse_classic(project, "sensitivity")

    from ..experiments.batch import Request
    from ..experiments.studies.sensitivity import Sensitivity
    from ..project.loading import Project
    from .experiment_console import run_in_terminal

    options = (), runs, cycles, seed, jobs, cluster, out
    request = Request(
        sheet, settings(assignments), *options, outcomes=outcome or [], reuse=not no_reuse
    )
    opened = Project.open(project, scenario, policies=policy)
    raise Exit(run_in_terminal(Sensitivity, project, opened, request))


def calibrate(
    project: ProjectName,
    sheet: Ranges,
    scenario: Scenarios = None,
    assignments: Settings = None,
    runs: Annotated[
        int | None,
        Option(
            "--runs", metavar="N", help="The number of points that the search tries. Default: 400."
        ),
    ] = None,
    cycles: Cycles = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
    policy: Policies = None,
    no_reuse: NoReuse = False,
) -> None:
    """Find the values of parameters that fit the outcomes' targets."""
    refuse_classic(project, "calibrate")

    from ..experiments.batch import Request
    from ..experiments.studies.calibration import Calibration
    from ..project.loading import Project
    from .experiment_console import run_in_terminal

    options = (), runs, cycles, seed, jobs, cluster, out
    request = Request(sheet, settings(assignments), *options, reuse=not no_reuse)
    opened = Project.open(project, scenario, policies=policy)
    raise Exit(run_in_terminal(Calibration, project, opened, request))


def solve(
    project: ProjectName,
    unknown: Annotated[
        str,
        Option(
            "--for",
            metavar="NAME=LOW:HIGH",
            help="The parameter to solve for, and the range to search.",
        ),
    ],
    zero: Annotated[
        str | None,
        Option(
            "--zero",
            metavar="OUTCOME",
            help="Find the value at which this outcome does not differ from the control.",
        ),
    ] = None,
    maximise: Annotated[
        str | None,
        Option(
            "--maximise",
            "--maximize",
            metavar="OUTCOME",
            help="Find the value that maximises this outcome.",
        ),
    ] = None,
    minimise: Annotated[
        str | None,
        Option(
            "--minimise",
            "--minimize",
            metavar="OUTCOME",
            help="Find the value that minimises this outcome.",
        ),
    ] = None,
    policy: Policies = None,
    outcome: Outcomes = None,
    scenario: Scenarios = None,
    assignments: Settings = None,
    runs: Annotated[
        int | None,
        Option(
            "--runs",
            metavar="N",
            help="The number of fresh seeds for the final estimate. Default: 20.",
        ),
    ] = None,
    cycles: Cycles = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
    no_reuse: NoReuse = False,
) -> None:
    """Find a policy's budget-neutral value, or its best value."""
    refuse_classic(project, "solve")

    from ..experiments.batch import Request
    from ..experiments.studies.question import Question
    from ..experiments.studies.solving import Solve
    from ..project.loading import Project
    from .experiment_console import run_in_terminal

    ((name, ends),) = pairs("--for", [unknown], "NAME=LOW:HIGH")
    question = Question.asked(
        name, ends.split(":"), zero=zero, maximise=maximise, minimise=minimise
    )
    options = (), runs, cycles, seed, jobs, cluster, out
    request = Request(
        None, settings(assignments), *options, outcomes=outcome or [], reuse=not no_reuse
    )
    opened = Project.open(project, scenario, policies=policy)
    raise Exit(run_in_terminal(partial(Solve, question=question), project, opened, request))
