"""Many runs in a terminal: what will run, how far it is, and what it found."""

import textwrap
from collections.abc import Callable, Iterable
from itertools import islice

from ..experiments.batch import Batch, Request
from ..experiments.experiment import Experiment
from ..experiments.findings import Findings
from ..experiments.plan import Plan, policy_flags
from ..experiments.reports.csv_files import csv_writers
from ..experiments.reports.distribution import tables_of
from ..experiments.reports.tables import Table, between_treatments, caveats, overview
from ..experiments.reports.wording import can_be_confirmed, number, other_pairs, part_of, statements
from ..experiments.reproduction.batch import Reproduction
from ..experiments.studies.study import Study
from ..experiments.summary_statistics import Mean
from ..inputs.problems import InputError, Problems, SlappError
from ..inputs.source import shown_path
from ..interactive.session import BAD_INPUT, DONE, INTERRUPTED, MODEL_FAILED, announce_compiling
from ..interactive.signals import ended_like_ctrl_c
from ..interactive.terminal import (
    ProgressBar,
    command_line,
    command_to_type,
    counted,
    note,
    print_table,
    warn,
)
from ..project.loading import Project
from .failed_runs import print_failures

WIDTH = 96
MOST_LINES = 30
MOST_ROWS = 60
MOST_NOTES = 12
MOST_RULE_REPORTS = 3


def run_in_terminal(
    kind: Callable[[Project, Request, Problems], Experiment | Study | Reproduction],
    typed_name: str,
    project: Project,
    request: Request,
) -> int:
    """Gives the exit status."""
    announce_compiling(project)
    problems = Problems()
    try:
        experiment = kind(project, request, problems)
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
        if of_cache := experiment.cache_note("add --no-reuse"):
            note(of_cache)
        if isinstance(experiment, Experiment):
            findings = experiment.write_results(afterwards)
            _print_findings(findings, by_series=bool(request.series or request.at))
        elif isinstance(experiment, Reproduction):
            experiment.write_results(afterwards)
            _print_reproduction(experiment)
        else:
            experiment.write_results(afterwards)
            _print_study(experiment)
        warn(afterwards.warnings)
        print_failures(experiment, typed_name)
        if afterwards.errors:
            note(
                "\nEverything except the following has been written to "
                f"{shown_path(experiment.store.folder)}."
            )
        afterwards.stop_on_errors()
    except (KeyboardInterrupt, SlappError) as error:
        if not begun:
            raise
        note(error if isinstance(error, SlappError) else "\nInterrupted.")
        out = command_line(["--out", shown_path(experiment.store.folder)])
        note(
            f"{experiment.finished:,} of {experiment.total:,} runs are saved. To continue, repeat "
            f"the command with {out}"
        )
        if isinstance(error, KeyboardInterrupt):
            return INTERRUPTED
        return BAD_INPUT if isinstance(error, InputError) else MODEL_FAILED
    finally:
        experiment.close()
    folder = experiment.store.folder
    print(f"\nReport: {shown_path(folder / 'report.html')}")
    if isinstance(experiment, Experiment):
        print(f"Beside it: results.xlsx, {', '.join(csv_writers(findings))}, runs.csv")
        print("For a paper: the folders figures and tables there")
        if can_be_confirmed(findings):
            flags = command_line(["--confirm", "--out", shown_path(folder)])
            print(f"To test the findings on fresh seeds, repeat the command with {flags}")
    else:
        others = ["comparison.csv", "summary.md", "runs.csv"]
        if isinstance(experiment, Study):
            others = [f"{name}.csv" for name in experiment.tables()]
        print(f"Beside it: results.xlsx, {', '.join(others)}")
        print("For a paper: the folders figures and tables there")
    has_kept = experiment.dispatcher and experiment.dispatcher.controls.has_kept
    if has_kept and request.seed is None and experiment.plan.policies:
        print(f"To reuse the control's runs for another policy, add --seed {experiment.seed}")
    if (folder / "calibrated").is_dir():
        names = [*project.chosen, shown_path(folder / "calibrated")]
        scenarios = [word for name in names for word in ("--scenario", name)]
        words = ["slapp", "run", typed_name, *scenarios, *policy_flags(project)]
        print(f"To use the values: {command_to_type(words)}")
    return MODEL_FAILED if experiment.failed else DONE


def _announce(experiment: Batch) -> None:
    plan, missing = experiment.plan, experiment.total - experiment.finished
    size = f"{counted(experiment.total, 'run')} in {counted(len(plan.treatments), 'treatment')}"
    if isinstance(experiment, Study):
        size = f"{counted(experiment.total, 'run')} over {counted(len(experiment.ranges), 'range')}"
        size = experiment.how_many + size
        size += ", minus those done already" if experiment.earlier else ""
    earlier = f" {experiment.finished:,} are done already, and {missing:,} remain."
    note(f"{size}, seed {plan.seed}.{earlier if experiment.finished else ''}")


def _cell(mean: Mean, decimals: int, made: int) -> str:
    figures = f"{number(mean.mean, decimals)} ({number(mean.sd, decimals)})"
    return f"{figures}, {part_of(mean.runs, made)} runs" if mean.runs < made else figures


def _print_sentences(heading: str, sentences: Iterable[object]) -> None:
    print(f"\n{heading}")
    wrapper = textwrap.TextWrapper(WIDTH, "  ", "    ", break_on_hyphens=False)
    for sentence in sentences:
        print(wrapper.fill(str(sentence)))


def _print_policies(plan: Plan) -> None:
    for policy in plan.policies:
        print(
            f"\nThe policy {policy.name}"
            + (f": {policy.description}" if policy.description else "")
        )
        for line in policy.lines()[:MOST_LINES]:
            print("  " + " | ".join(line))


def _print_study(study: Study) -> None:
    from ..experiments.reports.studies import content_of

    content = content_of(study)
    _print_policies(study.plan)
    for heading, sentences in content.findings:
        _print_sentences(heading, sentences)
    for table in content.printed:
        _print_table(table)


def _print_reproduction(reproduction: Reproduction) -> None:
    from ..experiments.reports.reproduction import findings, summary_tables

    values, claims = summary_tables(reproduction)
    _print_table(values)
    if claims.rows:
        texts = ([entry.text for entry in row] for row in claims.rows)
        _print_sentences(
            claims.caption,
            (
                f"{verdict.capitalize()}: {claim.rstrip('.')} ({item}). "
                f"Published: {published}. Simulated: {simulated}."
                for item, claim, published, simulated, verdict in texts
            ),
        )
    _print_sentences("Verdicts", findings(reproduction))


def _print_table(table: Table) -> None:
    if not table.rows:
        return
    print(f"\n{table.caption}")
    lines = [list(table.header), *([entry.text for entry in row] for row in table.rows[:MOST_ROWS])]
    for column in table.numeric:
        width = max(len(line[column]) for line in lines)
        for line in lines:
            line[column] = line[column].rjust(width)
    print_table(lines[0], lines[1:])
    if len(table.rows) > MOST_ROWS:
        print(f"The report has {len(table.rows) - MOST_ROWS:,} more rows.")


def _print_findings(findings: Findings, by_series: bool) -> None:
    """The series' means follow if they are asked for, or if there is no other answer."""
    _print_policies(findings.plan)
    for index, rules in islice(findings.rules.items(), MOST_RULE_REPORTS):
        name = findings.plan.treatments[index].name
        heading = f'What the rules did in "{name}", with the first seed'
        _print_sentences(heading, rules.sentences[:MOST_LINES])
    if len(findings.rules) > MOST_RULE_REPORTS:
        print("\nThe report says what the rules did in the other treatments.")
    _print_table(overview(findings))
    _print_table(between := between_treatments(findings))
    if other_pairs(findings) and not between.rows:
        print("The report and effects.csv also compare the other treatments with each other.")
    for headline in findings.headlines[:1]:
        _print_sentences(headline.title(findings.labels), statements(findings, headline))
    if notes := caveats(findings):
        more = ["The report has more notes."] if notes[MOST_NOTES:] else []
        _print_sentences("Notes", [*notes[:MOST_NOTES], *more])
    for found in findings.distributions:
        for table in tables_of(findings, found):
            _print_table(table)
        _print_sentences(
            f"Notes on {found.outcome.name}", [found.meaning, *found.notes[-MOST_NOTES:]]
        )
    if by_series or not findings.collection.outcomes or len(findings.plan.treatments) == 1:
        _print_series(findings)


def _print_series(findings: Findings) -> None:
    at, made = findings.collection.at, {t.name: t.runs for t in findings.plan.treatments}
    for series in findings.front:
        decimals = findings.decimals(series)
        print(f"\n{findings.labels.in_full(series)}: mean (standard deviation)")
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
