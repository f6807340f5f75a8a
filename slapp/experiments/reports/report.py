"""An experiment's `report.html`, and its plots."""

from functools import partial
from operator import itemgetter
from pathlib import Path

import numpy as np

from ...engine.state.recorder import panels_of
from ...plotting.palette import as_title, color, in_words
from ...plotting.svg import Curve, Panel, plot
from ..collection import MOST_DRAWN, Moments
from ..findings import METHOD, Findings, Headline
from ..inference.paired import differences
from ..summary_statistics import margin, mean_of
from .page import write_page
from .wording import statements

FEWEST_IN_A_SWEEP = 3


def _band(moments: Moments, column: int) -> Curve:
    mean, half = moments.mean[:, column], margin(moments)[:, column]
    with np.errstate(invalid="ignore"):
        return Curve(np.arange(1, len(mean) + 1), mean, mean - half, mean + half)


def _means(findings: Findings, index: int, series: str) -> Curve:
    collection = findings.collection
    return _band(collection.samples[index].moments, collection.columns.index(series))


def _across_treatments(findings: Findings, series: str) -> bytes:
    treatments = enumerate(findings.plan.treatments[:MOST_DRAWN])
    lines = {t.name: _means(findings, index, series) for index, t in treatments}
    return plot([Panel("", lines, whole=True)], as_title(series))


def _within_treatments(findings: Findings, title: str, series: list[str]) -> bytes:
    panels = [
        Panel(
            treatment.name,
            {in_words(name): _means(findings, index, name) for name in series},
            whole=True,
        )
        for index, treatment in enumerate(findings.plan.treatments[:MOST_DRAWN])
    ]
    return plot(panels, as_title(title))


def _differences(findings: Findings, headline: Headline) -> bytes:
    """Against the first treatment: the series by cycle, and the outcome in each pair of runs."""
    collection, series = findings.collection, headline.outcome.series
    names, first = [t.name for t in findings.plan.treatments[1:MOST_DRAWN]], headline.values[0]
    lines, dots = {}, {}
    for at, name in enumerate(names):
        gaps, values = collection.samples[at + 1].gaps, headline.values[at + 1]
        if gaps and series in collection.columns:
            lines[name] = _band(gaps, collection.columns.index(series))
        pairs = differences(first[: len(values)], values[: len(first)])
        across = at + np.linspace(-0.3, 0.3, len(pairs) + 2)[1:-1]
        dots[name] = Curve(across, pairs, line=False, shade=color(at))
    by_cycle = Panel(f"Mean change in {series}, by cycle", lines, rule=0, whole=True)
    by_seed = Panel(f"Change in {headline.outcome.name}: a dot for each seed", dots, "", 0, names)
    return plot([by_cycle, by_seed] if lines else [by_seed], one_scale=False)


def _sweeps(findings: Findings, headline: Headline) -> list[bytes]:
    """The outcome against each number that is varied, with a line for each setting of the rest."""
    plan, plots = findings.plan, []
    for at, name in enumerate(plan.varied):
        groups: dict[str, list[tuple[float, ...]]] = {}
        for treatment, values in zip(plan.treatments, headline.values, strict=True):
            if type(value := treatment.parameters.get(name)) in (int, float):
                rest = [
                    f"{n}={v}" for n, v in zip(plan.varied, plan.values_of(treatment), strict=True)
                ]
                label = ", ".join(rest[:at] + rest[at + 1 :])
                groups.setdefault(label, []).append((value, *mean_of(values)[1:]))  # type: ignore[arg-type]
        lines = {
            label: Curve(*np.array(sorted(points, key=itemgetter(0)), float).T)._replace(dots=True)
            for label, points in list(groups.items())[:MOST_DRAWN]
            if len({point[0] for point in points}) >= FEWEST_IN_A_SWEEP
        }
        if lines:
            whole = all(type(t.parameters.get(name)) is int for t in plan.treatments)
            plots.append(
                plot([Panel("", lines, name, whole=whole)], as_title(headline.outcome.name))
            )
    return plots


def write_report(findings: Findings, path: Path) -> None:
    recorded = [name for name in findings.collection.columns if name in findings.series]
    panels = panels_of(findings.declared, recorded)
    write_page(
        "experiment.html",
        path,
        findings.failed,
        title=findings.title,
        warnings=findings.warnings,
        method=METHOD,
        findings=findings,
        plan=findings.plan,
        samples=findings.collection.samples,
        at=findings.collection.at,
        groups={title: names for title, names in panels.items() if len(names) > 1},
        statements=partial(statements, findings),
        differences=partial(_differences, findings),
        sweeps=partial(_sweeps, findings),
        across_treatments=partial(_across_treatments, findings),
        within_treatments=partial(_within_treatments, findings),
        drawn=len(findings.plan.treatments[:MOST_DRAWN]),
    )
