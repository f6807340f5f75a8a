"""What the rules of each treatment's policies did, in the run with the first seed."""

from collections import Counter
from operator import attrgetter
from typing import Any, NamedTuple

from ..diagnostics.rule_report import COLUMNS, RuleReport
from ..inputs.problems import Place, Problem
from ..project.loading import Project


def as_details(report: RuleReport, project: Project) -> dict[str, Any]:
    """The part of a run's report that concerns policies, in a form for JSON."""
    lines = [line for line in report.lines if line.policy]
    names = {policy.source.place.file: policy.name for policy in project.policies}
    acting = [line for line in lines if line.first_cycle and not line.action.in_control]
    acting.sort(key=attrgetter("first_cycle"), reverse=True)
    return {
        "rows": [line[: len(COLUMNS)] for line in lines],
        "sentences": [(line.policy, line.sentence) for line in lines],
        "starts": {line.policy: line.first_cycle for line in acting},
        "warnings": [
            (names[place.file], *place[1:], message)
            for place, message in report.warnings
            if place and place.file in names
        ],
    }


class TreatmentRules(NamedTuple):
    rows: list[list[Any]]
    """Those of `rules.csv`."""
    sentences: list[str]
    starts: dict[str, int]
    """For each policy, the first cycle in which one of its rules acted."""


def rules_of(details: dict[str, Any]) -> TreatmentRules:
    """With several policies, each sentence starts with its policy's name."""
    several = len({policy for policy, _ in details["sentences"]}) > 1
    sentences = [f"{policy}: {text}" if several else text for policy, text in details["sentences"]]
    return TreatmentRules(details["rows"], sentences, details["starts"])


def common_warnings(reports: list[tuple[Project, dict[str, Any]]]) -> list[Problem]:
    """Those that a policy gets in every treatment that has it.

    A rule that is idle at one value of a varied parameter, and acts at another, is not a mistake.
    """
    files = {p.name: p.source.place.file for project, _ in reports for p in project.policies}
    treatments = Counter(policy.name for project, _ in reports for policy in project.policies)
    warned = Counter(
        w for _, found in reports for w in dict.fromkeys(map(tuple, found["warnings"]))
    )
    return [
        Problem(Place(files[policy], sheet, row, column), f"with the first seed, {message}")
        for (policy, sheet, row, column, message), count in warned.items()
        if count == treatments[policy]
    ]
