"""The command `experiment`."""

import re
from itertools import pairwise
from typing import Annotated

from typer import Argument, Exit, Option

from .classic import refuse_classic
from .options import (
    Cycles,
    Out,
    ProjectName,
    Scenarios,
    Seed,
    Settings,
    pairs,
    settings,
    warn_of,
    warn_of_rises,
)

Jobs = Annotated[
    int | None, Option("--jobs", metavar="N", help="Worker processes. Default: all cores.")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
NoReuse = Annotated[
    bool,
    Option("--no-reuse", help="Make every run from its first cycle, and use no cache of runs."),
]


def experiment(
    project: ProjectName,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="A sheet of the project's experiments.xlsx.")
    ] = None,
    scenario: Scenarios = None,
    assignments: Settings = None,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary",
            metavar="NAME=A,B,...",
            help="One treatment for each value, or for each of FIRST:LAST:STEP. "
            "Repeat it for every combination.",
        ),
    ] = None,
    runs: Annotated[
        int | None,
        Option("--runs", metavar="N", help="Runs of each treatment. Default: the sheet's, or 30."),
    ] = None,
    cycles: Cycles = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    out: Out = None,
    series: Annotated[
        list[str] | None, Option("--series", metavar="A,B,...", help="Report only these series.")
    ] = None,
    at: Annotated[
        list[str] | None, Option("--at", metavar="N,N,...", help="Report at these cycles.")
    ] = None,
    policy: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="P",
            help="A treatment with this policy, or with both of A+B, against a control. "
            "May be repeated.",
        ),
    ] = None,
    outcome: Annotated[
        list[str] | None,
        Option(
            "--outcome",
            metavar='"NAME = FORMULA"',
            help="Add an outcome: a formula's mean over the second half of the run, or a "
            "comparison such as change(cost) / change(jobs). May be repeated.",
        ),
    ] = None,
    confirm: Annotated[
        bool, Option("--confirm", help="Test the findings again on the same number of fresh seeds.")
    ] = False,
    no_reuse: NoReuse = False,
) -> None:
    """Compare treatments over many runs, and write a report."""
    refuse_classic(project, "experiment")

    from ..experiments.batch import Request
    from ..experiments.experiment import Experiment
    from ..inputs.problems import InputError
    from ..project.loading import Project
    from .experiment_console import run_in_terminal

    cycles_reported = _listed(at or [])
    if not all(word.isdecimal() for word in cycles_reported):
        raise InputError("--at takes cycles, such as --at 50,100.")
    request = Request(
        name=name,
        settings=settings(assignments),
        vary=[(name, _varied(text)) for name, text in pairs("--vary", vary, "NAME=A,B,...")],
        runs=runs,
        cycles=cycles,
        seed=seed,
        jobs=jobs,
        cluster=cluster,
        out=out,
        series=_listed(series or []),
        at=[int(word) for word in cycles_reported],
        policies=policy or [],
        outcomes=outcome or [],
        confirm=confirm,
        reuse=not no_reuse,
    )
    raise Exit(run_in_terminal(Experiment, project, Project.open(project, scenario), request))


def _varied(text: str) -> list[str]:
    from ..experiments.design.crossing import is_sweep

    if is_sweep(text):
        return [text]
    values = _listed([text])
    warn_of_rises("--vary", values)
    if ";" not in text and (joined := _as_thousands(text, values)):
        warn_of(
            "--vary",
            f'"{text}" is read as the {len(values)} values {" ".join(values)}. If the commas mark '
            f'thousands, write {joined}; if not, write "{";".join(values)}".',
        )
    return values


def _as_thousands(text: str, values: list[str]) -> str | None:
    """`1500,2750` for `1,500,2,750`, which leaps up and down. `50,100,200` is as it seems."""
    joined = re.sub(r"(?<![0-9.])([1-9][0-9]{0,2}),([0-9]{3})(?![0-9])", r"\1\2", text)
    try:
        apart = [abs(float(value)) for value in values]
        together = [abs(float(value)) for value in _listed([joined])]
    except ValueError:
        return None
    if joined == text:
        return None

    def spread(numbers: list[float]) -> float:
        return max(numbers) / min(filter(None, numbers))

    ordered = apart in (sorted(apart), sorted(apart, reverse=True))
    leaps = any(0 < 100 * low < high < 1000 for low, high in pairwise(apart))
    return joined if spread(together) < spread(apart) and (leaps or not ordered) else None


def _listed(texts: list[str]) -> list[str]:
    """Values between commas; or between semicolons, for those who write decimal commas."""
    for text in texts:
        if ";" not in text and re.search(r"[0-9],0[0-9]", text):  # as in 1,000 and 0,05
            from ..inputs.problems import InputError

            raise InputError(
                f'in "{text}" a comma seems to be part of a number, but here commas separate the '
                'values. Write 1000 and 0.05, or put semicolons between the values: "0,05;0,1".'
            )
    parts = (part.strip() for text in texts for part in text.split(";" if ";" in text else ","))
    return [part for part in parts if part]
