"""Reduces families of series to values across their groups, for matplotlib and the page alike."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.state.recorder import Value, columns_named
from ..inputs.names import find, key, quoted
from ..inputs.problems import InputError
from ..model.series import ByGroup
from ..results.labels import Labels, capitalized, with_unit
from .palette import MOST_IN_LEGEND, drawable

GROUP = "group"
"""What any family is by, whatever else its groups are called."""


class Profile(NamedTuple):
    """Lines across groups. The groups are the numbers `places`, or else only have `names`."""

    title: str
    across: str
    unit: str
    names: list[str]
    places: list[float] | None
    lines: dict[str, NDArray[np.float64]]


def members_of(labels: Labels, family: str) -> dict[str, str]:
    """The family's columns, by their groups."""
    columns = (name for name, series in labels.columns.items() if key(series.name) == key(family))
    return {labels[column].group: column for column in columns if labels[column].group}


def _places(groups: Iterable[str]) -> list[float] | None:
    try:
        numbers = [float(group.replace("_", " ")) for group in groups]
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None


def is_curve(labels: Labels, family: str) -> bool:
    """Whether its groups are numbers, and too many for a legend. It is then drawn across them."""
    groups = members_of(labels, family)
    return len(groups) > MOST_IN_LEGEND and _places(groups) is not None


def family_named(labels: Labels, name: str, by: str = GROUP) -> str:
    """The family that `name by by` means. `output by sector` also finds `sector_output`."""
    kinds = {labels.columns[c].name: labels[c].by for c in labels.columns if labels[c].group}
    for family in filter(None, (find(name, kinds), find(f"{by}_{name}", kinds))):
        if key(by) in (GROUP, key(kinds[family])):
            return family
    columns_named(labels.columns, [name])
    listed = ", ".join(f"{family} by {kind or GROUP}" for family, kind in kinds.items())
    advice = f"There are: {listed}." if kinds else "A record makes one with by."
    raise InputError(f"{quoted(name)} is not a family of series by {by}. {advice}")


def window_of(entry: Any, latest: int) -> range:
    """The cycles that an entry of `ByGroup.cycles` stands for, whether they have run or not."""
    match entry:
        case range(step=1) if entry and entry.start > 0:
            return entry
        case Integral() if (cycle := int(entry)) != 0:
            return range(cycle, cycle + 1) if cycle > 0 else range(latest + 1)[1:][cycle:]
        case (Integral() as first, Integral() as last) if 0 < int(first) <= int(last):
            return range(int(first), int(last) + 1)
    raise InputError(
        f"{entry!r} is not a cycle or a range of cycles. Cycles count from 1, and a range starts "
        "with the earlier one."
    )


def _span(window: range, labels: Labels) -> str:
    if len(window) == 1:
        return f"{labels.time_unit} {window[0]}"
    return f"mean from {labels.time_unit} {window[0]} to {window[-1]}"


def _means(values: Sequence[Sequence[Value]], window: range) -> NDArray[np.float64]:
    """Each group's mean over those cycles of the window in which it has a value."""
    rows = [drawable(column[window.start - 1 : window.stop - 1]) for column in values]
    known = [row[~np.isnan(row)] for row in rows]
    return np.array([row.mean() if len(row) else np.nan for row in known])


def profile_of(wanted: ByGroup, labels: Labels, columns: Mapping[str, Sequence[Value]]) -> Profile:
    names = [wanted.series] if isinstance(wanted.series, str) else list(wanted.series)
    latest = max(map(len, columns.values()), default=0)
    families = [members_of(labels, family_named(labels, name)) for name in names if latest]
    if not families:
        return Profile("No cycle has run yet", "", "", [], None, {})
    windows = [window_of(entry, latest) for entry in wanted.cycles or [latest]]
    windows = [range(w.start, min(w.stop, latest + 1)) for w in windows if w.start <= latest]
    by_group = {group: labels[column] for family in families for group, column in family.items()}
    groups = sorted(by_group, key=float) if _places(by_group) else list(by_group)
    firsts = [next(iter(family.values())) for family in families]
    titles, unit = [labels[first].series_label for first in firsts], labels.unit_of(firsts)
    lines: dict[str, NDArray[np.float64]] = {}
    for family, first, name in zip(families, firsts, names, strict=True):
        values = [columns[family[group]] if group in family else () for group in groups]
        title = labels[first].series_label if len({*titles}) == len(titles) else name
        for window in windows:
            parts = [title if unit else with_unit(title, labels[first].unit)][: len(families) - 1]
            parts += [_span(window, labels)] if len(windows) > 1 else []
            lines[capitalized(", ".join(parts))] = _means(values, window)
    by = labels[firsts[0]].by or GROUP
    heading = f"{titles[0]} by {by}" if len(families) == 1 else f"By {by}"
    heading += f", {_span(windows[0], labels)}" if len(windows) == 1 else ""
    shown = [by_group[group].group_label for group in groups]
    return Profile(heading, capitalized(by), unit, shown, _places(groups), lines)
