"""The parts of a study's report, which the terminal, the page and the workbook all draw on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.parameters import as_text
from ...plotting.svg import Curve, Panel, plot
from ..studies.study import Point, Study
from .tables import Table, table


class StudyFigure(NamedTuple):
    """`name` is for its files. `pdf` is given for a drawing that `plotting.svg` has not made."""

    name: str
    svg: bytes
    caption: str
    pdf: bytes | None = None


class StudySection(NamedTuple):
    """`tables` are by the names of their files."""

    heading: str
    figures: Sequence[StudyFigure] = ()
    tables: Mapping[str, Table] = {}
    about: str = ""


class StudyContent(NamedTuple):
    findings: list[tuple[str, list[str]]]
    """Headings with their sentences."""
    sections: list[StudySection]
    method: Sequence[str]
    printed: Sequence[Table] = ()
    """The tables that the terminal shows too."""
    stored_headings: Mapping[str, str] = {}
    """The form without labels that a heading has in the workbook, where programs may read it."""


def against_parameters(
    study: Study, points: list[Point], heights: object, label: str, rule: float | None = None
) -> bytes:
    """A scatter plot of these heights against each parameter."""
    values, panels = np.array([point.values for point in points], float), []
    for at, span in enumerate(study.ranges):
        x = np.log10(values[:, at]) if span.log else values[:, at]
        name = f"log10 of {span.name}" if span.log else span.name
        traces = {"": Curve(x, heights, line=False)}
        choices = list(map(as_text, span.choices))
        panels.append(Panel("", traces, name, rule, choices, span.whole and not span.log))
    return plot(panels, label)


def definitions(study: Study) -> Table:
    rows = [[outcome.name, study.meaning(outcome)] for outcome in study.all_outcomes]
    return table("What each outcome measures", ["Outcome", "Definition"], rows, ())
