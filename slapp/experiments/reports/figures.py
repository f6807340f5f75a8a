"""The plots of an experiment's report, as SVG."""

from operator import itemgetter

import numpy as np

from ...plotting.palette import color
from ...plotting.svg import Curve, Estimate, Panel, estimates, plot
from ...results.labels import with_unit
from ..effects import Headline, directions
from ..findings import Findings
from ..inference.paired import differences
from ..summary_statistics import margin, mean_of
from .tables import overview_rows

MOST_DRAWN = 12
MOST_INTERVALS = 60
FEWEST_IN_A_SWEEP = 3


def intervals(findings: Findings) -> bytes | None:
    """The overview's changes and their intervals."""
    one_pair, rows = len(findings.plan.main_pairs) == 1, []
    for headline, comparison, treatment, cells in overview_rows(findings)[:MOST_INTERVALS]:
        name, paired = headline.outcome.name, comparison.paired
        shown = cells[2] if cells[2].endswith("points") else cells[1]
        label, found = "" if one_pair else treatment, bool(directions(paired)[0])
        rows.append(Estimate(name, label, *paired[1:4], f"{shown} ({cells[3]})", found))
    return estimates(rows) if rows else None


def response(findings: Findings, series: str) -> bytes | None:
    """A panel for each treatment, with the band that holds the whole path."""
    panels = []
    for r in [r for r in findings.responses if r.series == series][:MOST_DRAWN]:
        cycles = np.arange(1, len(r.difference) + 1)
        curve = Curve(cycles, r.difference, r.difference - r.band, r.difference + r.band)
        name, start = (
            findings.plan.pair_name(r.control, r.treatment),
            findings.start_of(r.control, r.treatment),
        )
        time = findings.labels.time_axis
        panels.append(Panel(name, {series: curve}, time, rule=0, whole=True, start=start))
    return plot(panels, f"{findings.labels.axis(series)}, change") if panels else None


def response_caption(findings: Findings, series: str) -> str:
    text = f"Mean change in {findings.labels.named(series)}. "
    text += "The band covers the whole path 95% of the time."
    counts = [r.pairs[r.pairs > 0] for r in findings.responses if r.series == series]
    if fewest := [int(pairs.min()) for pairs in counts if len(pairs) and pairs.min() < pairs.max()]:
        text += f" Values are missing in some cycles, where as few as {min(fewest):,} pairs count."
    return text


def by_seed(findings: Findings, headline: Headline) -> bytes:
    dots = {}
    for at, (a, b) in enumerate(findings.plan.main_pairs[:MOST_DRAWN]):
        control, values = headline.values[a], headline.values[b]
        changes = differences(control[: len(values)], values[: len(control)])
        across = at + np.linspace(-0.3, 0.3, len(changes) + 2)[1:-1]
        dots[findings.plan.pair_name(a, b)] = Curve(across, changes, line=False, shade=color(at))
    panel = Panel("", dots, "", 0, list(dots))
    return plot([panel], f"{headline.outcome.axis(findings.labels)}, change", keyed=False)


def _means(findings: Findings, index: int, series: str) -> Curve:
    moments, column = (
        findings.collection.samples[index].moments,
        findings.collection.columns.index(series),
    )
    mean, half = moments.mean[:, column], margin(moments, column)
    with np.errstate(invalid="ignore"):
        return Curve(np.arange(1, len(mean) + 1), mean, mean - half, mean + half)


def across_treatments(findings: Findings, series: str) -> bytes:
    treatments = enumerate(findings.plan.treatments[:MOST_DRAWN])
    lines = {t.name: _means(findings, index, series) for index, t in treatments}
    labels = findings.labels
    return plot([Panel("", lines, labels.time_axis, whole=True)], labels.axis(series))


def within_treatments(findings: Findings, title: str, series: list[str]) -> bytes:
    labels, panels = findings.labels, []
    legend = labels.legend(title := labels.panel_title(title, series), series)
    names = dict(zip(series, legend if len({*legend}) == len(series) else series, strict=True))
    for at, treatment in enumerate(findings.plan.treatments[:MOST_DRAWN]):
        lines = {name: _means(findings, at, column) for column, name in names.items()}
        panels.append(Panel(treatment.name, lines, labels.time_axis, whole=True))
    return plot(panels, with_unit(title, labels.unit_of(series)))


def sweeps(findings: Findings, headline: Headline) -> dict[str, bytes]:
    """The outcome against each number that is varied, with a line for each setting of the rest."""
    plan, plots = findings.plan, {}
    for at, name in enumerate(plan.varied):
        groups: dict[str, list[tuple[float | None, ...]]] = {}
        for treatment, values in zip(plan.treatments, headline.values, strict=True):
            if type(value := treatment.parameters_in_use.get(name)) in (int, float):
                settings = enumerate(zip(plan.varied, plan.values_of(treatment), strict=True))
                rest = [f"{other}={text}" for n, (other, text) in settings if n != at and text]
                label = ", ".join(filter(None, ["+".join(treatment.policies), *rest]))
                groups.setdefault(label, []).append((value, *mean_of(values)[1:]))
        lines = {
            label: Curve(*np.array(sorted(points, key=itemgetter(0)), float).T)._replace(dots=True)
            for label, points in list(groups.items())[:MOST_DRAWN]
            if len({point[0] for point in points}) >= FEWEST_IN_A_SWEEP
        }
        if lines:
            whole = all(type(t.parameters.get(name)) is int for t in plan.treatments)
            plots[name] = plot(
                [Panel("", lines, name, whole=whole)], headline.outcome.axis(findings.labels)
            )
    return plots
