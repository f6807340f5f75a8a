"""`report.html`: one page that needs no other file and no network."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..engine.modelling.parameters import as_text
from ..engine.state.recorder import panels_of
from ..results import files
from ..views.bands import Band, bands_svg
from ..views.style import as_title, in_words
from .findings import METHOD, SIGNIFICANCE, Findings, number, p_value, part_of, percent
from .statistics import margin

MOST_DRAWN = 12
MOST_FAILURES_SHOWN = 50


def write_report(findings: Findings, path: Path) -> None:
    collection, arms = findings.collection, findings.plan.arms[:MOST_DRAWN]

    @cache
    def bands(arm: int) -> Band:
        moments = collection.samples[arm].moments
        return Band(moments.mean, margin(moments))

    def band(arm: int, series: str) -> Band:
        return Band(*(values[:, collection.columns.index(series)] for values in bands(arm)))

    def across_treatments(series: str) -> str:
        lines = {arm.name: band(index, series) for index, arm in enumerate(arms)}
        return _image({"": lines}, as_title(series))

    def within_treatments(title: str, series: list[str]) -> str:
        panels = {
            arm.name: {in_words(name): band(index, name) for name in series}
            for index, arm in enumerate(arms)
        }
        return _image(panels, as_title(title))

    recorded = [name for name in collection.columns if name in findings.series]
    panels = panels_of(findings.declared, recorded)
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        part_of=part_of,
        number=number,
        p_value=p_value,
        percent=percent,
        as_title=as_title,
        as_text=as_text,
    )
    page = environment.get_template("report.html").render(
        findings=findings,
        plan=findings.plan,
        samples=collection.samples,
        at=collection.at,
        groups={title: names for title, names in panels.items() if len(names) > 1},
        across_treatments=across_treatments,
        within_treatments=within_treatments,
        drawn=len(arms),
        failures=findings.failed[:MOST_FAILURES_SHOWN],
        method=METHOD,
        significance=SIGNIFICANCE,
        versions=files.versions(),
    )
    with files.replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _image(panels: Mapping[str, Mapping[str, Band]], label: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(bands_svg(panels, label)).decode()
