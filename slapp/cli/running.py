"""The commands `run`, `check` and `replay`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from .classic import classic_folder, refuse_classic
from .importing import importing
from .options import (
    Cycles,
    Formats,
    Out,
    Policies,
    ProjectName,
    Scenarios,
    ScheduleFile,
    Seed,
    Settings,
    TraceFile,
    at_home,
    open_project_or_policy,
    settings,
    warn_of,
)


def run(
    project: ProjectName,
    scenario: Scenarios = None,
    schedule: ScheduleFile = None,
    seed: Seed = None,
    cycles: Cycles = None,
    assignments: Settings = None,
    pause: Annotated[bool, Option("--pause", help="Start at the pause prompt.")] = False,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw nothing at all.")] = False,
    trace: TraceFile = None,
    out: Out = None,
    policy: Policies = None,
    explain: Annotated[
        bool,
        Option(
            "--explain",
            help="Report what each rule did, including the rules of the model's schedule.",
        ),
    ] = False,
    formats: Formats = None,
    inactive_policy: Annotated[
        list[str] | None,
        Option(
            "--inactive-policy",
            metavar="P",
            help="Use only this policy's declarations and both rows, as an experiment's control "
            "does. May be repeated.",
        ),
    ] = None,
) -> None:
    """Run a project once."""
    options = {"scenario": scenario, "schedule": schedule, "seed": seed, "cycles": cycles}
    if folder := classic_folder(
        project,
        **options,
        set=assignments,
        pause=pause,
        no_plot=no_plot,
        trace=trace,
        out=out,
        policy=policy,
        explain=explain,
        format=formats,
        inactive_policy=inactive_policy,
    ):
        from ..classic.run import run_classic
        from ..interactive.terminal import note

        raise Exit(run_classic(folder, note))

    with importing():
        from ..interactive.session import Session, checked_driver
        from ..project.loading import Project
        from ..running.figures import formats_named

    formats = formats_named(formats)
    opened = Project.open(project, scenario, schedule, policy)
    if inactive_policy:
        opened = opened.with_policies(policy, inactive_policy)
    driver = checked_driver(opened, settings(assignments), seed, cycles, explain)
    session = Session(driver, out, trace, plots=not no_plot, formats=formats)
    status = session.run(pause)
    session.wait_for_window()
    raise Exit(status)


def check(
    project: ProjectName,
    scenario: Scenarios = None,
    schedule: ScheduleFile = None,
    cycles: Cycles = None,
    assignments: Settings = None,
    policy: Policies = None,
) -> None:
    """Report every problem in a project or a policy, without running it."""
    from ..inputs.problems import Problems
    from ..interactive.terminal import counted, warn

    problems, notes = Problems(), list[str]()
    if folder := classic_folder(
        project, scenario=scenario, schedule=schedule, cycles=cycles, set=assignments, policy=policy
    ):
        from ..classic.check import check_classic

        title = f"{folder.path.name} (classic; its code is read, not run)"
        with problems.gathered():
            check_classic(folder, problems)
    else:
        from ..diagnostics.blocks import slow_blocks
        from ..experiments.design.ranges import check_sheets
        from ..experiments.reproduction.declaration import check_declaration
        from ..running.driver import Driver

        opened = open_project_or_policy(project, scenario, schedule, policy)
        title = opened.title
        with problems.gathered():
            notes = slow_blocks(Driver(opened, settings(assignments), 0, cycles, problems).run)
        with problems.gathered():
            check_sheets(opened, problems)
        with problems.gathered():
            check_declaration(opened, problems)
    warn(problems.warnings)
    problems.stop_on_errors()
    for note in notes:
        print(f"Note: {note}")
    warnings = f", {counted(len(problems.warnings), 'warning')}" if problems.warnings else ""
    print(f"{title}: no errors{warnings}.")


def replay(
    folder: Annotated[Path, Argument(metavar="DIR", callback=at_home, help="The folder of a run.")],
    project: Annotated[
        str | None, Option("--project", metavar="PROJECT", help="Where the project is now.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="DIR", callback=at_home, help="Save the replay, with its pictures."
        ),
    ] = None,
    saved_code: Annotated[
        bool,
        Option(
            "--saved-code", help="Run the copy of the model's code that was saved with the run."
        ),
    ] = False,
    formats: Formats = None,
) -> None:
    """Repeat a saved run and say whether it matches."""
    refuse_classic(folder, "replay")
    refuse_classic(project, "replay")

    from ..running.figures import formats_named, save
    from ..running.replay import replay as repeat

    if formats and not out:
        warn_of("--format", "a replay saves figures only with --out DIR.")
    formats = formats_named(formats)
    driver, verdict, notes = repeat(folder, project, saved_code)
    for note in notes:
        print(note)
    if out:
        save(driver, out, formats=formats)
    print(verdict.text)
    raise Exit(0 if verdict.holds else 1)
