"""What a `snapshot` row hands to whoever stores it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Snapshot(NamedTuple):
    """Its arrays may be the run's own, so they hold only until the row ends."""

    set: str
    cycle: int
    numbers: NDArray[np.int64]
    columns: dict[str, NDArray[Any]]


class SnapshotSink:
    """A copy of a run has no `receiver`, so that going back writes nothing twice."""

    def __init__(self) -> None:
        self.receiver: Callable[[Snapshot], None] | None = None

    def take(self, snapshot: Snapshot) -> None:
        if self.receiver:
            self.receiver(snapshot)

    def __deepcopy__(self, memo: dict[Any, Any]) -> SnapshotSink:
        return SnapshotSink()
