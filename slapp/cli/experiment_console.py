"""An experiment in a terminal: what will run, how far it is, and what it found."""

from __future__ import annotations

from itertools import islice

from ..experiments.conduct import Experiment, Request
from ..experiments.findings import Findings, number, p_value, part_of, percent
from ..experiments.statistics import Mean
from ..inputs.problems import InputError, Problems, SlappError
from ..inputs.source import shown_path
from ..interactive.session import BAD_INPUT, DONE, INTERRUPTED, MODEL_FAILED, announce_compiling
from ..interactive.signals import ended_like_ctrl_c
from ..interactive.terminal import ProgressBar, command_line, counted, note, print_table, warn
from ..project.loading import Project

MOST_LINES = 30
MOST_FAILURES = 20


def conduct(typed_name: str, project: Project, request: Request) -> int:
    """Gives the exit status."""
    announce_compiling(project)
    problems = Problems()
    try:
        experiment = Experiment(project, request, problems)
    finally:
        warn(problems.warnings)
    begun, afterwards = False, Problems()

    def started() -> None:
        nonlocal begun
        begun = True
        _announce(experiment)

    try:
        with ended_like_ctrl_c(), ProgressBar("runs", experiment.total) as bar:
            experiment.make_runs(started, bar.update)
        findings = experiment.write_results(afterwards)
        _print_findings(findings)
        warn(afterwards.warnings)
        _print_failures(experiment, typed_name)
        if afterwards.errors:
            note(f"\nAll but the following is written in {shown_path(experiment.store.folder)}.")
        afterwards.stop_on_errors()
    except (KeyboardInterrupt, SlappError) as error:
        if not begun:
            raise
        note(error if isinstance(error, SlappError) else "\nInterrupted.")
        out = command_line(["--out", shown_path(experiment.store.folder)])
        note(
            f"{experiment.finished:,} of {experiment.total:,} runs are safe. "
            f"To go on, repeat the command with {out}"
        )
        if isinstance(error, KeyboardInterrupt):
            return INTERRUPTED
        return BAD_INPUT if isinstance(error, InputError) else MODEL_FAILED
    folder = experiment.store.folder
    print(f"\nReport: {shown_path(folder / 'report.html')}")
    print("Beside it: results.xlsx, summary.csv, tests.csv, runs.csv")
    return MODEL_FAILED if experiment.failed else DONE


def _announce(experiment: Experiment) -> None:
    plan, missing = experiment.plan, experiment.total - experiment.finished
    size = f"{counted(experiment.total, 'run')} in {counted(len(plan.arms), 'treatment')}"
    earlier = f" {experiment.finished:,} are done already, {missing:,} to make." * bool(
        experiment.finished
    )
    note(f"{size}, seed {plan.seed}.{earlier}")


def _cell(mean: Mean, decimals: int, made: int) -> str:
    figures = f"{number(mean.mean, decimals)} ({number(mean.sd, decimals)})"
    return f"{figures}, {part_of(mean.runs, made)} runs" if mean.runs < made else figures


def _print_findings(findings: Findings) -> None:
    at, made = findings.collection.at, {arm.name: arm.runs for arm in findings.plan.arms}
    for series in findings.front:
        decimals = findings.decimals(series)
        print(f"\n{series}: mean (standard deviation)")
        rows = []
        for name, means in islice(findings.means_table(series).items(), MOST_LINES):
            cells = [_cell(m, decimals, made[name]) if m and m.runs else None for m in means]
            last = means[-1]
            interval = (
                last
                and last.runs > 1
                and f"{number(last.ci_low, decimals)} to {number(last.ci_high, decimals)}"
            )
            rows.append([name, *cells, interval or None])
        print_table(["treatment", *(f"cycle {c}" for c in at), f"95% interval at {at[-1]}"], rows)
        tested = [test for test in findings.tests if test.series == series]
        latest = max((test.cycle for test in tested), default=0)
        if rows := [
            [
                t.treatment_b,
                t.treatment_a,
                number(t.difference, decimals, "+"),
                percent(t.relative_difference),
                p_value(t.p),
                p_value(t.p_holm),
            ]
            for t in tested
            if t.cycle == latest
        ]:
            print(f"\n{series} at cycle {latest}: Wilcoxon rank-sum tests")
            header = ["treatment", "against", "difference", "relative", "p", "Holm p"]
            print_table(header, rows[:MOST_LINES])
            if len(rows) > MOST_LINES:
                print("The report has the other rows.")


def _print_failures(experiment: Experiment, project: str) -> None:
    if not experiment.failed:
        return
    note(f"\n{counted(len(experiment.failed), 'run')} failed, and the results leave them out:")
    for run in experiment.failed[:MOST_FAILURES]:
        cycle = "" if run["cycle"] is None else f", cycle {run['cycle']}"
        cell = f", {run['cell']}" * bool(run["cell"])
        cause = run["error"].splitlines()[-1]
        note(f"  {run['treatment']}, seed {run['seed']}{cycle}{cell}: {cause}")
    if len(experiment.failed) > MOST_FAILURES:
        note("  The others are in results.xlsx.")
    first = experiment.failed[0]
    arm = next(arm for arm in experiment.plan.arms if arm.name == first["treatment"])
    command = command_line(experiment.plan.command_for(arm, first["seed"], project))
    note(f"\n{first['error']}\n\nTo repeat the first of them:\n  {command}")
