"""A replay's series against the saved ones."""

import csv
import io
import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..engine.state.recorder import Recorder
from ..inputs.source import Source
from ..results.files import original_text

ROUNDING = 1e-9
"""The difference that another processor or numpy may cause, relative to a series' largest value."""


class Verdict(NamedTuple):
    holds: bool
    text: str


class _Gap(NamedTuple):
    is_rounding: bool
    text: str


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


class SavedSeries:
    """Unless the file is `whole`, its last line may have been cut short, and is then left out."""

    def __init__(self, path: Path, whole: bool) -> None:
        text = Source.read(path).text()
        self.name = path.name
        header, *self.rows = [
            *csv.reader(io.StringIO(text if whole else text[: text.rfind("\n") + 1]))
        ] or [[]]
        self.header: list[str] = list(map(original_text, header))

    def against(self, recorder: Recorder, cycles: int) -> Verdict:
        """Compare a replay with the saved series. Any series that is new is ignored."""
        differs = "The replay differs from the saved run."
        if len(self.rows) != cycles:
            text = f"{self.name} has {len(self.rows)} cycles, and the replay has {cycles}."
            return Verdict(False, f"{differs} {text}")
        if not cycles:
            text = "The saved run has no finished cycle, so there is nothing to compare."
            return Verdict(False, text)
        gaps = self._gaps(recorder)
        length = "all 1 cycle" if cycles == 1 else f"all {cycles:,} cycles"
        if (first := next(gaps, None)) is None:
            return Verdict(True, f"The replay matches the saved run in {length}.")
        real = next((gap for gap in chain([first], gaps) if not gap.is_rounding), None)
        if real is None:
            cause = "as on another processor or with another numpy"
            text = f"The replay equals the saved run up to rounding in {length}, {cause}."
            return Verdict(True, f"{text} {first.text}")
        grown = f" The gap begins as rounding, and may have grown from it. {first.text}"
        return Verdict(False, f"{differs} {real.text}{'' if real is first else grown}")

    def _gaps(self, recorder: Recorder) -> Iterator[_Gap]:
        columns = recorder.columns
        sizes: dict[int, float] = {}
        for cycle, (old, values) in enumerate(zip(self.rows, recorder.table(), strict=False), 1):
            new = dict(zip(["cycle", *recorder.columns], [cycle, *values], strict=True))
            old = old + [""] * (len(self.header) - len(old))
            for at, (name, before) in enumerate(zip(self.header, old, strict=False)):
                now = "" if new.get(name) is None else str(new[name])
                if now == before:
                    continue
                if not before and str(recorder.absent_figure(columns[name], cycle - 1)) == now:
                    continue  # earlier versions left a group blank before its first member
                if at not in sizes:
                    column = (abs(_number(row[at])) for row in self.rows if at < len(row))
                    sizes[at] = max(filter(math.isfinite, column), default=0.0)
                close = abs(_number(now) - _number(before)) <= ROUNDING * sizes[at]
                before, now = before or "missing", now or "missing"
                text = f"In cycle {cycle}, {name} was {before} and is now {now}."
                yield _Gap(close and isinstance(new.get(name), float), text)
