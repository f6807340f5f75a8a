"""Series as pandas DataFrames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..engine.state.recorder import Value

if TYPE_CHECKING:
    import pandas as pd


def series_frame(names: Sequence[str], rows: Sequence[Sequence[Value]]) -> pd.DataFrame:
    import pandas as pd

    cycles = pd.RangeIndex(1, len(rows) + 1, name="cycle")
    frame = pd.DataFrame(list(rows), index=cycles, columns=list(names))
    return frame.astype({name: float for name in names if frame[name].dtype == object})
