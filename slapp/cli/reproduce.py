"""The command `reproduce`."""

from typing import Annotated

from typer import Exit, Option

from .classic import refuse_classic
from .experiment import Cluster, Jobs, NoReuse
from .options import Out, ProjectName, Scenarios, Seed, Settings, settings


def reproduce(
    project: ProjectName,
    scenario: Scenarios = None,
    assignments: Settings = None,
    runs: Annotated[
        int | None,
        Option("--runs", metavar="N", help="Runs of each treatment. Default: the declared number."),
    ] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
    no_reuse: NoReuse = False,
) -> None:
    """Compare the model with the tables, figures and claims of its paper."""
    refuse_classic(project, "reproduce")

    from ..experiments.batch import Request
    from ..experiments.reproduction.batch import Reproduction
    from ..project.loading import Project
    from .experiment_console import run_in_terminal

    request = Request(
        settings=settings(assignments),
        runs=runs,
        seed=seed,
        jobs=jobs,
        cluster=cluster,
        out=out,
        reuse=not no_reuse,
    )
    raise Exit(run_in_terminal(Reproduction, project, Project.open(project, scenario), request))
