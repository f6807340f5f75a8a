"""An experiment from start to end: plan it, make the missing runs, write the results."""

from copy import copy
from functools import partial

from ..engine.state.recorder import columns_named
from ..inputs.names import key
from ..inputs.problems import Problems
from ..project.loading import Project
from .batch import Request
from .design import treatments as design
from .design.crossing import crossed, with_policies
from .design.distribution import read_distributions
from .design.outcome_series import resolve_outcomes
from .design.outcomes import LENGTH, Outcome, read_outcomes
from .distribution import analyse_distribution
from .distribution_checks import measurable_rows
from .findings import Findings, analyse
from .plan import (
    check_report_choices,
    check_size,
    make_plan,
    warn_of_unreached_cycles,
    warn_of_unrecorded_series,
)
from .replications import Replications


class Experiment(Replications):
    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        super().__init__(request)
        listed = design.from_sheet(project, request.name, problems) if request.name else []
        design.check_reported_series(project, problems)
        listed = with_policies(listed, request.policies, project)
        treatments = request.treatments or crossed(listed, request.vary, project)
        plan = make_plan(
            project,
            request.name,
            treatments,
            request.settings,
            request.runs,
            request.cycles,
            self.seed,
            problems,
        )
        sheets = copy(project)
        sheets.declared_policies = plan.policies
        outcomes = read_outcomes(sheets, problems, request.outcomes)
        outcomes = [outcome for outcome in outcomes if not outcome.only_for_calibration]
        rows = read_distributions(sheets, problems) if len(plan.treatments) > 1 else []
        problems.stop_on_errors()
        outcomes = resolve_outcomes(outcomes, plan, problems)
        self.distributions = measurable_rows(rows, plan, problems)
        problems.stop_on_errors()
        check_report_choices(plan, request.series, request.at)
        if not request.series:
            warn_of_unrecorded_series(plan, problems)
        if not (request.at or request.cycles):
            warn_of_unreached_cycles(plan, problems)
        check_size(plan)
        files = {policy.source.place.file for policy in plan.policies}
        self._policy_warnings = [w for w in problems.warnings if w.place and w.place.file in files]
        self.controls = {control for control, _ in plan.main_pairs}
        self._open_store(plan)
        self.store.confirms = request.confirm or "confirmation" in (self.earlier or {})
        self.outcomes = self._chosen(outcomes, problems)
        self._count_runs()

    def _chosen(self, outcomes: list[Outcome], problems: Problems) -> list[Outcome]:
        """Where series are asked for by name, the outcomes of the others are left out."""
        plan, asked, chosen = self.plan, set(map(key, self.request.series)), []
        for outcome in outcomes:
            declared = plan.series.get(outcome.series)
            names = {key(outcome.series), key(declared.name if declared else "")}
            if asked and asked.isdisjoint(names) and not (outcome.comparison or outcome.required):
                continue
            if outcome.statistic == LENGTH or outcome.window(plan.longest):
                chosen.append(outcome)
            else:
                message = f"the runs have only {plan.longest} cycles, so this outcome is left out."
                problems.warn(outcome.place("from"), message)
        dropped = [outcome.name for outcome in outcomes if outcome not in chosen]
        chosen = [outcome for outcome in chosen if not outcome.depends_on(dropped)]
        have = {key(name) for outcome in chosen for name in outcome[:2]}
        for name in self.request.series if chosen else ():  # then only outcomes are tested
            with Problems().gathered():  # its columns may appear only later
                named = [] if key(name) in have else columns_named(plan.series, [name])
                chosen += [Outcome(column, column) for column in named if key(column) not in have]
                have.update(map(key, named))
        return chosen

    def write_results(self, problems: Problems) -> Findings:
        from .reports.csv_files import csv_writers
        from .reports.report import write_report
        from .reports.workbook import write_results_book

        request = self.request
        findings = analyse(
            self.store, request.series, request.at, self.outcomes, self.failed, problems
        )
        findings.distributions = [
            analyse_distribution(self.store, findings.collection, row, problems)
            for row in self.distributions
        ]
        for warning in findings.warnings:
            problems.warn(None, warning)
        findings.warnings += map(str, self._policy_warnings)  # the terminal has shown these
        writers = csv_writers(findings)
        writers["results.xlsx"] = partial(write_results_book, findings)
        writers["report.html"] = partial(write_report, findings, problems)
        self._conclude(writers, problems)
        return findings
