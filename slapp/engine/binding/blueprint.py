"""A project, ready to run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...inputs.schedule.policy import TableFinder
from ...model.parameters import Parameters
from ...model.world import TableReader
from ..actions.action import Action
from ..state.agent_registry import AgentBatch
from ..state.sets import Shared
from .binder import Binder
from .script import Script
from .vocabulary import Vocabulary


@dataclass(frozen=True)
class Blueprint(Shared):
    """A project, checked and resolved: all that a run needs but its seed."""

    binder: Binder
    parameters: Parameters
    batches: Sequence[AgentBatch]
    enrolled: Mapping[str, NDArray[np.int64]]
    script: Script[Action]
    vocabulary: Vocabulary
    read_table: TableReader
    read_data: TableFinder
    is_reported: Callable[[Action], bool] = lambda action: False
    """For which rows a run keeps totals of what they did."""
