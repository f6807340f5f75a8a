"""What plots, reports, saved runs and the page call a run's cycles and its series."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..inputs.names import key
from ..model.series import Series

if TYPE_CHECKING:
    from ..engine.run import Run

CYCLE = "cycle"


def in_words(name: str) -> str:
    return name.replace("_", " ")


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def as_title(name: str) -> str:
    return capitalized(in_words(name))


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


class ColumnLabel(NamedTuple):
    """The texts of one recorded column. The last three are empty unless it is in a family."""

    label: str
    unit: str
    series_label: str
    """The label of the whole family, or else the same as `label`."""
    by: str = ""
    group: str = ""
    """Its key in the family, such as "25"."""
    group_label: str = ""
    """Its name among the others of its family, such as "Age 25"."""


@dataclass(frozen=True)
class Labels:
    """The time unit, and the labels and units of the series. `of_run` makes them.

    A schedule's `label` and `unit` rows are in `typed`, and win over what the code says.
    """

    time_unit: str = CYCLE
    columns: Mapping[str, Series] = field(default_factory=dict)
    typed: Mapping[tuple[str, str], str] = field(default_factory=dict)

    @classmethod
    def of_run(cls, run: Run) -> Labels:
        schedule = run.aesop.script.schedule
        rows = schedule.labels if schedule else []
        typed = {(row.what, key(row.name)): row.formula.tree.text for row in rows}
        of_model = getattr(run.state.world, "time_unit", None)
        time_unit = typed.get(("unit", CYCLE), of_model if isinstance(of_model, str) else "")
        return cls(time_unit or CYCLE, dict(run.recorder.columns), typed)

    def __or__(self, other: Labels) -> Labels:
        """The labels of two runs together. Where they differ in time unit, time is in cycles."""
        return Labels(
            self.time_unit if self.time_unit == other.time_unit else CYCLE,
            {**self.columns, **other.columns},
            {**self.typed, **other.typed},
        )

    @property
    def time_axis(self) -> str:
        """Such as "Month"."""
        return capitalized(self.time_unit)

    def __getitem__(self, column: str) -> ColumnLabel:
        """A name that is not a recorded column, such as an outcome's, is written as words."""
        series = self.columns.get(column) or Series(column, None, None, True, "", id)
        names, typed = (key(column), key(series.name)), self.typed
        whole = typed.get(("label", names[1])) or series.label or as_title(series.name)
        unit = typed.get(("unit", names[0])) or typed.get(("unit", names[1])) or series.unit or ""
        if names[0] == names[1]:
            return ColumnLabel(whole, unit, whole)
        group, by = column[len(series.name) + 1 :], in_words(series.by or "")
        if by and group in ("true", "false"):
            words = f"{by}: {group}"
        else:
            words = in_words(group if group[:1].isalpha() else f"{by} {group}".strip())
        member = typed.get(("label", names[0]))
        label = member or f"{whole}{',' if words[:1].isalpha() else ''} {words}"
        return ColumnLabel(label, unit, whole, by, group, member or capitalized(words))

    def axis(self, column: str) -> str:
        """Such as "Output, region 1 (goods per month)"."""
        return with_unit(*self[column][:2])

    def named(self, column: str) -> str:
        """The label with the name to type, such as "Market price [price]", or just that name."""
        label = self[column].label
        return column if key(label.replace(" ", "_")) == key(column) else f"{label} [{column}]"

    def in_full(self, column: str) -> str:
        """For a sentence, such as "Market price [price] (money per unit)"."""
        return with_unit(self.named(column), self[column].unit)

    def unit_of(self, columns: Iterable[str]) -> str:
        """The unit that all these columns have, if there is one."""
        units = {self[column].unit for column in columns}
        return units.pop() if len(units) == 1 else ""

    def panel_title(self, panel: str, columns: Sequence[str]) -> str:
        """The title of a panel that `panels_of` gave: the label of the series it is named after."""
        unplaced = (name for name in columns if not self.columns[name].panel)
        return next((self[name].series_label for name in unplaced), as_title(panel))

    def legend(self, title: str, columns: Sequence[str]) -> list[str]:
        """A name for each line of a panel. It does not repeat the title, or a unit of all."""
        shared, names = self.unit_of(columns), []
        for item in map(self.__getitem__, columns):
            is_named = item.group and key(title).startswith(key(item.series_label))
            name = item.group_label if is_named else item.label
            names.append(name if shared else with_unit(name, item.unit))
        return names

    def stored(self) -> dict[str, Any]:
        """The entries of `run.json`."""
        found = {column: self[column] for column in self.columns}
        series = {name: {"label": item.label, "unit": item.unit} for name, item in found.items()}
        return {"time_unit": self.time_unit, "series": series}
