"""The Python entry point: one run of a project."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .engine.state.module_state import MODEL_LOCK
from .inputs.problems import InputError, Problems
from .project.loading import Project, Scenarios
from .results.dataframes import series_frame
from .results.trace import TraceLine
from .running.driver import Driver, log, log_warnings, settings_from
from .running.figures import Figures, save

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.figure import Figure


class Simulation:
    """One run of a project, set up and ready for its first cycle.

    `project` is a bundled name, a folder or a lone schedule. `scenario` is a name or folder, or
    several to be stacked. With no `seed`, one is taken from the clock. `cycles` is where `run`
    stops. `policy` is the name or the path of a policy, or a list of them.
    """

    def __init__(
        self,
        project: str | Path,
        scenario: Scenarios = None,
        *,
        seed: int | None = None,
        parameters: Mapping[str, object] | None = None,
        cycles: int | None = None,
        schedule: str | Path | None = None,
        policy: str | Path | Sequence[str | Path] | None = None,
    ) -> None:
        opened, problems = Project.open(project, scenario, schedule, policy), Problems()
        with MODEL_LOCK:
            self._driver = Driver(opened, settings_from(parameters), seed, cycles, problems)
        log_warnings(problems)

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self._driver.seed

    @property
    def world(self) -> Any:
        """The model's world, with its agents and parameters as they are now."""
        return self._driver.world

    @property
    def cycle(self) -> int:
        """How many cycles have been finished."""
        return self._driver.cycle

    @property
    def cycles(self) -> int:
        """The cycle at which `run` stops."""
        return self._driver.cycles

    @property
    def parameters(self) -> dict[str, Any]:
        """A copy of the current values. `set` changes one."""
        return self._driver.parameters

    @property
    def series(self) -> pd.DataFrame:
        """The recorded series, indexed by cycle. A missing value is NaN."""
        recorder = self._driver.run.recorder
        return series_frame(list(recorder.columns), recorder.table(self.cycle))

    def agents(
        self, set: str = "all", *, labels: bool = False, properties: bool = False
    ) -> pd.DataFrame:
        """The fields of a set's members, indexed by their numbers."""
        import pandas as pd

        with self._driver.run.module_state.in_place():
            members = self._driver.listing_with(labels, properties).members(set)
        return pd.DataFrame(members).set_index("number")

    def value(self, formula: str) -> Any:
        """A formula's value now: `value("gini(households, cash)")`. A missing value is None.

        With `by` it is a dict, and for `SET where CONDITION` a list of the members' numbers.
        """
        from .rules.query import Chosen

        value = self._driver.value(formula)
        return value.numbers if isinstance(value, Chosen) else value

    def step(self, cycles: int = 1) -> Self:
        """Run so many cycles, or until the Observer's `end`."""
        if operator.index(cycles) < 0:
            raise InputError(f"cannot step {cycles} cycles. To go back, use back({-cycles}).")
        self._driver.step(cycles)
        return self

    def run(self) -> Self:
        """Run to the end of cycle `cycles`."""
        if not self._driver.at_end:
            self.step(self.cycles - self.cycle)
            for warning in self._driver.rule_warnings():
                log.warning("Warning: %s", warning)
        return self.step(0)

    def row(self) -> TraceLine | None:
        """Run one schedule row, and give its line of the trace. None after a cycle with no rows."""
        acted = self._driver.row()
        return TraceLine.of(acted) if acted else None

    def set(self, name: str, value: object) -> Self:
        """Change a parameter from here on."""
        self._driver.set(name, value)
        return self

    def reload(self, schedule: str | Path | None = None) -> Self:
        """Take the schedule as it is now saved, or another file, for the cycles not yet begun."""
        self._driver.reload(Path(schedule).expanduser() if schedule else None)
        return self

    def back(self, cycles: int = 1) -> Self:
        """Return exactly to so many cycles ago, undoing later changes. A begun cycle counts."""
        self._driver.back(cycles)
        return self

    def fork(self) -> Self:
        """An independent copy, which goes on exactly as this run would."""
        twin = copy(self)
        twin._driver = self._driver.fork()
        return twin

    def network(self, view: str | None = None) -> nx.Graph[Any]:
        """The model's network, or the view of this name, as a networkx graph."""
        return Figures(self._driver).graph(view)

    def plot(self, *names: str) -> Figure:
        """A figure of all series, of the named ones, of a view, or of a set's field.

        `plot()`, `plot("price")`, `plot("network")`, `plot("workers", "consumption")`.
        """
        from .plotting.figures import figure_of

        return figure_of(Figures(self._driver).named(names), self.world.cycle)

    def save(self, folder: str | Path | None = None, *, figures: bool = True) -> Path:
        """Write the run to a new folder, by default under `runs/`, and return that folder."""
        return save(self._driver, folder, figures)

    def __repr__(self) -> str:
        return f"<Simulation of {self._driver.title}, after cycle {self.cycle}>"
