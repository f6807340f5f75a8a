"""The column `transform` of the sheet `outcomes`, which changes a series before its statistic."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...inputs.names import find, quoted
from ...inputs.numbers import shortest, to_number
from ..inference.paired import Floats
from ..inference.time_series import hp_cycle
from .records import Record

LN, GROWTH, DIFFERENCE, HP = "ln", "growth", "difference", "hp"
_MOST_SMOOTHING = 1e12  # beyond this, the filter's equations lose their precision
_STEP = re.compile(r"[^\s,;()]+(?:\s*\([^()]*\))?|[()]")


class Transform(NamedTuple):
    """Steps that are applied in order. Each is a name, with the smoothing if it is `HP`."""

    steps: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        return ", ".join(f"{HP}({shortest(n)})" if name == HP else name for name, n in self.steps)

    @property
    def lost(self) -> int:
        """How many of the first values have no result, because none comes before them."""
        return sum(name in (GROWTH, DIFFERENCE) for name, _ in self.steps)

    @property
    def filters(self) -> bool:
        return any(name == HP for name, _ in self.steps)

    def of(self, values: Floats) -> Floats:
        """The results, without the `lost` ones. NaN where a step has none."""
        for name, smoothing in self.steps:
            with np.errstate(all="ignore"):
                if name == LN:
                    values = np.log(values)
                elif name == HP:
                    values = hp_cycle(values, smoothing)
                else:
                    values = np.diff(values) / (values[:-1] if name == GROWTH else 1)
            values = np.where(np.isfinite(values), values, np.nan)
        return values

    def gaps(self, missing: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which results depend on these missing values."""
        for _ in range(self.lost):
            missing = missing[1:] | missing[:-1]
        return missing


def read_transform(record: Record) -> Transform:
    steps = []
    for text in _STEP.findall(record.text("transform", "")):
        typed, _, argument = (part.strip(" )") for part in text.partition("("))
        name = find(typed, (LN, GROWTH, DIFFERENCE, HP))
        if name is None or bool(argument) != (name == HP):
            raise record.fault(
                "transform",
                f"there is no transform {quoted(text)}. Write ln, growth, difference or hp(1600), "
                "or several of them with commas, as in: ln, hp(1600)",
            )
        try:
            smoothing = to_number(argument, record.mark) if argument else 0.0
        except ValueError as error:
            raise record.fault("transform", str(error)) from None
        if name == HP and not 0 < smoothing <= _MOST_SMOOTHING:
            message = (
                "the smoothing must be above 0 and at most 1e12. For quarters, write hp(1600)."
            )
            raise record.fault("transform", message)
        steps.append((name, smoothing))
    return Transform(tuple(steps))
