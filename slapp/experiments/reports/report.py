"""An experiment's `report.html`, with its figures and tables beside it."""

from pathlib import Path

from ...engine.state.recorder import panels_of
from ...inputs.problems import Problems
from ..findings import Findings
from . import distribution, figures, tables
from .methods import methods_used, references
from .page import write_page
from .paper import Exhibits
from .wording import statements


def write_report(findings: Findings, problems: Problems, path: Path) -> None:
    recorded = [name for name in findings.collection.columns if name in findings.series]
    panels, method = panels_of(findings.declared, recorded), methods_used(findings)
    measured = (h.outcome.series for h in findings.headlines if h.outcome.series in recorded)
    exhibits = Exhibits()
    for policy in findings.plan.policies:
        exhibits.table(tables.policy_rows(policy), "policy", policy.name)
    try:
        write_page(
            "experiment.html",
            path,
            findings.failed,
            title=findings.title,
            warnings=findings.warnings,
            method=method,
            references=references(method),
            findings=findings,
            plan=findings.plan,
            responding=list(dict.fromkeys(measured))[: figures.MOST_DRAWN],
            groups={title: names for title, names in panels.items() if len(names) > 1},
            drawn=len(findings.plan.treatments[: figures.MOST_DRAWN]),
            statements=statements,
            figures=figures,
            tables=tables,
            distribution=distribution,
            exhibits=exhibits,
        )
    finally:
        exhibits.write(path.parent, problems)
