"""The Python entry point: one run of a project."""

from __future__ import annotations

import logging
import operator
import time
from collections.abc import Callable, Iterable, Mapping
from copy import copy, deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from .engine.aesop import Acted
from .engine.census import census
from .engine.parameters import Setting, as_dict, named
from .engine.pictures import Histogram, Network
from .engine.run import Blueprint, Run, strict_arithmetic
from .engine.series import Value
from .engine.vocabulary import NET, PLOT
from .history import Change, History
from .inputs.names import find, hint, quoted
from .inputs.problems import InputError, Problems
from .inputs.schedule import WORLD
from .inputs.source import Source
from .project import Project, Scenarios
from .results import run_folder
from .results.frames import series_frame

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.figure import Figure

    from .views.series import Chart

MOST_ABANDONED = 5

log = logging.getLogger("slapp")


def seed_from_clock() -> int:
    return time.time_ns() // 1000 % 1_000_000_000 + 2


def settings_from(values: Mapping[str, object] | None) -> list[Setting]:
    return [Setting(name, value) for name, value in (values or {}).items()]


class Simulation:
    """One run of a project, set up and ready for its first cycle.

    `project` is a bundled name or a folder. `scenario` is a name or folder, or several to be
    stacked. With no `seed`, one is taken from the clock. `cycles` is where `run` stops.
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
    ) -> None:
        opened = Project.open(project, scenario, schedule)
        problems = Problems()
        self._prepare(opened, settings_from(parameters), seed, cycles, problems)
        for warning in problems.warnings:
            log.warning("Warning: %s", warning)

    @classmethod
    def _checked(
        cls,
        project: Project,
        settings: Iterable[Setting],
        seed: int | None,
        cycles: int | None,
        problems: Problems,
    ) -> Simulation:
        """A simulation whose warnings go to `problems`, for the caller to show."""
        simulation = object.__new__(cls)
        simulation._prepare(project, settings, seed, cycles, problems)
        return simulation

    def _prepare(
        self,
        project: Project,
        settings: Iterable[Setting],
        seed: int | None,
        cycles: int | None,
        problems: Problems,
    ) -> None:
        if cycles is not None and operator.index(cycles) < 0:
            problems.error(None, f"the number of cycles cannot be {cycles}.")
        blueprint: Blueprint = project.blueprint(settings, problems)
        self.seed = seed_from_clock() if seed is None else operator.index(seed)
        self._project = project
        self._run = Run(blueprint, self.seed)
        self._history = History(blueprint, self.seed)
        self._abandoned: list[dict[str, list[Value]]] = []
        self._listener: Callable[[Acted | str], None] | None = None
        self._broken = self._outlasted = False
        self.cycles = project.usual_cycles(blueprint) if cycles is None else int(cycles)
        self._warn_of_the_unmeant(problems)

    def _warn_of_the_unmeant(self, problems: Problems) -> None:
        files, empty = self._project.files, {WORLD}
        problems.warnings.update(files.notes)
        for path in files.unread():
            problems.warn(Source.read(path).place, "the model reads no file of this name.")
        for action in (action for part in self._run.aesop.script.parts for action in part.actions):
            if action.set not in empty and self.world.count(action.set) == 0:
                empty.add(action.set)
                problems.warn(action.row.target.place, f"{action.set} has no members at the start.")
        if message := self._outlasting(self.cycles):
            problems.warn(self._project.schedule_source().place, message)

    def _outlasting(self, cycle: int) -> str | None:
        """What to say, once, of a run that goes on to this cycle after its schedule has ended."""
        if self._outlasted or cycle <= (
            last := self._run.aesop.script.last_cycle(self.world._lookup)
        ):
            return None
        self._outlasted = True
        return (
            f"the schedule ends at cycle {last}, so later cycles run no rows. "
            "To let a container go on, write end in its column C."
        )

    @property
    def world(self) -> Any:
        """The model's world, with its agents and parameters as they are now."""
        return self._run.world

    @property
    def cycle(self) -> int:
        """How many cycles have been finished."""
        return self._run.cycles_done

    @property
    def parameters(self) -> dict[str, Any]:
        return as_dict(self.world.parameters)

    @property
    def series(self) -> pd.DataFrame:
        """The recorded series, indexed by cycle. A missing value is NaN."""
        return series_frame(list(self._run.recorder.columns), self._run.recorder.table(self.cycle))

    def agents(self, set: str = "all") -> pd.DataFrame:
        """The fields of a set's members, indexed by their numbers."""
        import pandas as pd

        return pd.DataFrame(census(self.world, set)).set_index("number")

    def step(self, cycles: int = 1) -> Self:
        """Run so many cycles, or until the Observer's `end`."""
        if operator.index(cycles) < 0:
            raise InputError(f"cannot step {cycles} cycles. To go back, use back({-cycles}).")
        last = self.cycle + cycles
        self._advance(lambda event: self.cycle >= last, cycles > 0)
        return self

    def run(self) -> Self:
        """Run to the end of cycle `cycles`."""
        return self.step(max(0, self.cycles - self.cycle))

    def _advance(self, done: Callable[[Acted | str], bool], going: bool = True) -> None:
        self._mend()
        run = self._run
        run.world._roster.settle()
        while going and not run.observer.ended:
            if run.ticks == 0 and (message := self._outlasting(run.observer.cycle)):
                log.warning("Warning: %s", message)
            self._broken = True  # stays so if the model fails, or Ctrl-C comes in mid-row
            with strict_arithmetic():
                while (event := run.advance()) is None:
                    pass
            self._broken = False
            if run.ticks == 0:
                self._history.cycle_ended(run)
            if self._listener:
                self._listener(event)
            going = not done(event)

    def _mend(self) -> None:
        """After a failure or an interruption, return to the last finished cycle."""
        if self._broken:
            made_since = [c for c in self._history.changes if c.cycle == self.cycle]
            self._run, self._broken = self._history.rewind(self._run, self.cycle), False
            for change in made_since:
                self._change(change.what)

    def set(self, name: str, value: object) -> Self:
        """Change a parameter from here on."""
        self._change(Setting(named(type(self.world.parameters), name).name, value))
        return self

    def reload(self, schedule: str | Path | None = None) -> Self:
        """Take the schedule as it is now saved, or another file, for the cycles not yet begun."""
        path = Path(schedule) if schedule else self._schedule_in_use().path
        assert path
        self._change(Source.read(path))
        self._outlasted = False
        return self

    def _schedule_in_use(self) -> Source:
        reloaded = [c.what for c in self._history.changes if isinstance(c.what, Source)]
        return reloaded[-1] if reloaded else self._project.schedule_source()

    def _change(self, what: Setting | Source) -> None:
        self._mend()
        change, problems = Change(self.cycle, self._run.ticks, what), Problems()
        change.apply(self._run, problems)
        if isinstance(what, Setting):
            change = change._replace(what=Setting(what.name, self.parameters[what.name]))
        self._history.changes.append(change)
        for warning in problems.warnings:
            log.warning("Warning: %s", warning)

    def back(self, cycles: int = 1) -> Self:
        """Return exactly to so many cycles ago, undoing later changes. A begun cycle counts."""
        begun = self.cycle + (self._run.ticks > 0)
        if not 0 <= operator.index(cycles) <= begun:
            raise InputError(f"cannot go back {cycles} cycles from cycle {begun}.")
        if cycles:
            path = self._columns()
            self._history.keep_checkpoints = True
            self._run, self._broken = self._history.rewind(self._run, begun - cycles), False
            self._abandoned = [*self._abandoned, path][-MOST_ABANDONED:]
        return self

    def fork(self) -> Self:
        """An independent copy, which goes on exactly as this run would."""
        self._mend()
        twin = copy(self)
        twin._run, twin._history, twin._listener = deepcopy(self._run), self._history.fork(), None
        return twin

    def _columns(self) -> dict[str, list[Value]]:
        recorder = self._run.recorder
        rows = recorder.table(self.cycle if self._broken else None)
        return {name: [row[i] for row in rows] for i, name in enumerate(recorder.columns)}

    def _chart(self, names: Iterable[str] = ()) -> Chart:
        from .views.series import chart

        declared = self._run.recorder.columns
        return chart(self._title(), declared, self._columns(), self._abandoned, names)

    def _title(self) -> str:
        return f"{self._project.title}, seed {self.seed}"

    def _view(self, name: str) -> Any:
        views = self._project.definition.views
        if (found := find(name, views)) is None:
            raise InputError(f"there is no view {quoted(name)}. {hint(name, views)}")
        return self._run.look(f'drawing "{found}"', views[found], self.world)

    def _picture(self, name: str) -> Network | Histogram:
        picture: Network | Histogram = self._view(name)
        if not isinstance(picture, Network | Histogram):
            picture = self._run.look(f'drawing "{name}"', Network.from_networkx, picture)
        if isinstance(picture, Network) and self._run.vocabulary.has("prune"):
            picture.prune(self._run.vocabulary.prune_below)
        return picture

    def _pictures(self, words: Iterable[str]) -> dict[str, Chart | Network | Histogram]:
        """What these Observer words draw: `visualizeNet` the networks, `visualizePlot` the rest."""
        words = list(words)
        found: dict[str, Chart | Network | Histogram] = {}
        if PLOT in words and self._project.definition.series:
            found["series"] = self._chart()
        for name in self._project.definition.views if words and not self._broken else ():
            picture = self._picture(name)
            if (NET if isinstance(picture, Network) else PLOT) in words:
                found[name] = picture
        return found

    def network(self, view: str | None = None) -> nx.Graph[Any]:
        """The model's network, or the view of this name, as a networkx graph."""
        for name in [view] if view else self._project.definition.views:
            picture = self._view(name)
            if not isinstance(picture, Histogram):
                return picture.to_networkx() if isinstance(picture, Network) else picture.copy()
        raise InputError(f"{view or self._project.name} has no network.")

    def plot(self, *names: str) -> Figure:
        """A figure of all series, of the named ones, of a view, or of a set's field.

        `plot()`, `plot("price")`, `plot("network")`, `plot("workers", "consumption")`.
        """
        from .views.figures import figure_of

        return figure_of(self._picture_named(names), self.world.cycle)

    def _picture_named(self, names: tuple[str, ...]) -> Chart | Network | Histogram:
        from .views.distribution import histogram_of

        if len(names) == 1 and find(names[0], self._project.definition.views):
            return self._picture(names[0])
        series = self._run.recorder.columns
        set = find(names[0], self.world._roster.sets.names) if len(names) in (1, 2) else None
        if set and len(names) == 1 and not find(set, series):
            raise InputError(f"{set} is a set. For one of its fields: plot {set} FIELD")
        if set and len(names) == 2:
            table = census(self.world, set)
            if find(names[1], table) or not find(names[1], series):
                return histogram_of(set, names[1], table)
        return self._chart(names)

    def save(self, folder: str | Path | None = None, *, figures: bool = True) -> Path:
        """Write the run to a new folder, by default under `runs/`, and return that folder."""
        claimed = run_folder.claim(folder, self._project.name, self._project.scenarios)
        done = self.cycle >= self.cycles or self._run.observer.ended
        self._write(claimed, "finished" if done else "stopped")
        if figures:
            self._write_figures(claimed)
        return claimed

    def _write(self, folder: Path, status: str, error: str | None = None) -> None:
        project, recorder = self._project, self._run.recorder
        record = run_folder.RunRecord(
            project=project.name,
            folder=str(project.folder),
            scenario=project.scenarios,
            seed=self.seed,
            cycles=self.cycle,
            planned_cycles=self.cycles,
            parameters=as_dict(self._history.blueprint.parameters),
            status=status,
            error=error,
            code=project.code_digest,
        )
        rows = recorder.table(self.cycle)
        run_folder.write(
            folder, record, self._history.changes, recorder.columns, rows, project.data()
        )

    def _write_figures(self, folder: Path) -> list[str]:
        from .views.figures import save_figure

        words = [word for word in (PLOT, NET) if self._run.vocabulary.has(word)]
        pictures = self._pictures(words)
        for name, picture in pictures.items():
            save_figure(picture, self.cycle, folder / f"{name}.png")
        return [f"{name}.png" for name in pictures]

    def __repr__(self) -> str:
        return f"<Simulation of {self._title()}, after cycle {self.cycle}>"
