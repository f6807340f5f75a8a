"""Takes one run forwards and backwards, and writes it down. Every front end uses it."""

from __future__ import annotations

import hashlib
import logging
import operator
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ..diagnostics.rule_report import COLUMNS, RuleReport
from ..diagnostics.schedule_warnings import warn_of_likely_mistakes
from ..engine.actions.action import Action
from ..engine.actions.rule import Rule
from ..engine.aesop import Acted
from ..engine.copying import copy_of
from ..engine.run import Event, Run
from ..engine.state.recorder import Value
from ..inputs.names import key
from ..inputs.problems import InputError, Problem, Problems, SlappError, warn_once
from ..inputs.schedule.policy import ReloadedSchedule
from ..inputs.schedule.records import WORLD
from ..inputs.source import Source
from ..model.parameters import Setting, as_dict, as_given, named
from ..model.world import World
from ..project.data_files import recorded_name
from ..project.loading import Project
from ..results import files, run_folder
from ..results.labels import Labels
from ..results.run_folder import Change
from ..results.snapshots import SnapshotFiles
from .history import Abandoned, History, apply

if TYPE_CHECKING:
    from ..diagnostics.rule_monitor import RuleMonitor
    from ..engine.schema.listing import AgentListing

MOST_ABANDONED = 5

log = logging.getLogger("slapp")


def seed_from_clock() -> int:
    return time.time_ns() // 1000 % 1_000_000_000 + 2


def settings_from(values: Mapping[str, object] | None) -> list[Setting]:
    return [Setting(name, value) for name, value in (values or {}).items()]


def log_warnings(problems: Problems) -> None:
    for warning in problems.warnings:
        log.warning("Warning: %s", warning)


def _is_policy_row(action: Action) -> bool:
    return action.policy is not None


def _is_rule(action: Action) -> bool:
    return _is_policy_row(action) or (isinstance(action, Rule) and action.has_formula)


class Driver:
    """Checks a project, sets a run up, and moves it. The caller shows the warnings in `problems`.

    It also records what each rule did. That takes some time for each row, so in a model without
    Python code it is done only for the rows of policies, unless `explain` is true.
    """

    def __init__(
        self,
        project: Project,
        settings: Iterable[Setting],
        seed: int | None,
        cycles: int | None,
        problems: Problems,
        explain: bool = False,
    ) -> None:
        if cycles is not None and operator.index(cycles) < 0:
            problems.error(None, f"the number of cycles cannot be {cycles}.")
        settings = list(settings)
        is_reported = _is_rule if explain or project.code else _is_policy_row
        blueprint = replace(project.blueprint(settings, problems), is_reported=is_reported)
        self._given = {key(setting.name) for setting in settings}
        self.project, self.explain = project, explain
        self.seed = seed_from_clock() if seed is None else operator.index(seed)
        self.snapshots = SnapshotFiles()
        self._go_on_with(Run(blueprint, self.seed, problems))
        self.history = History(blueprint, self.seed)
        self.cycles = project.usual_cycles(blueprint) if cycles is None else int(cycles)
        self.run.state.planned_cycles = self.cycles
        self._abandoned: list[Abandoned] = []
        self.listener: Callable[[Event], None] | None = None
        self._outlasted = False
        self._rule_monitor: RuleMonitor | None = None
        actions = blueprint.script.actions
        self._check_members([action.call for action in actions if action.call], problems)
        warn_of_likely_mistakes(project, self.run, settings, self.cycles, problems)
        self._warn_of_places(problems)
        if message := self._outlasting(self.cycles):
            problems.warn(project.schedule_source().place, message)

    def _go_on_with(self, run: Run) -> None:
        self.run = run
        self.broken = False  # true once the model has failed, or Ctrl-C has come, in mid-row
        run.state.snapshots.receiver = self.snapshots.add

    def continue_from(self, run: Run) -> None:
        """Skip ahead to a state that this run would have reached."""
        self._go_on_with(run)
        self._rule_monitor = None
        self.history.cycle_ended(run)

    def _return_to(self, cycle: int) -> None:
        self._go_on_with(self.history.rewind(self.run, cycle))
        self.snapshots.forget_after(cycle)

    def _check_members(self, actions: Collection[Action], problems: Problems) -> None:
        """Check that every agent type which the set-up has put into a set has the rows' methods."""
        binder = self.run.aesop.binder
        mixed = {action.set for action in actions} - {WORLD, *binder.sets.classes}
        present = {set_name: self.run.state.registry.types_in(set_name) for set_name in mixed}
        after_set_up = binder.with_present(present)
        for action in (action for action in actions if action.set in mixed):
            with problems.gathered():
                after_set_up.call(action.row)
        problems.stop_on_errors()

    def _outlasting(self, cycle: int) -> str | None:
        """Return a warning if this cycle is after the schedule's end, but only the first time."""
        if self._outlasted or cycle <= (last := self.run.last_scheduled()):
            return None
        self._outlasted = True
        return (
            f"the schedule ends at cycle {last}, so later cycles run no rows. To let a container "
            "continue, write end in its column C."
        )

    @property
    def title(self) -> str:
        return f"{self.project.title}, seed {self.seed}"

    @property
    def world(self) -> World[Any]:
        self.run.module_state.put_in_place()
        return self.run.world

    @property
    def listing(self) -> AgentListing:
        return self.listing_with(labels=False, properties=False)

    def listing_with(self, labels: bool, properties: bool) -> AgentListing:
        from ..engine.schema.listing import AgentListing  # a run itself does not need the schema

        self.run.module_state.put_in_place()
        return AgentListing(self.run.state, labels, properties)

    @property
    def cycle(self) -> int:
        return self.run.cycles_done

    @property
    def begun(self) -> int:
        """The number of cycles that have started, including one that is still under way."""
        return self.cycle + (self.run.ticks > 0)

    @property
    def at_end(self) -> bool:
        return self.cycle >= self.cycles or self.run.observer.ended

    @property
    def parameters(self) -> dict[str, Any]:
        return as_dict(self.world.parameters)

    def step(self, cycles: int) -> None:
        """Finish so many cycles, without telling the listener."""
        self.recover()
        last = self.cycle + cycles
        if cycles > 0:
            self.advance(lambda event: self.cycle >= last, by_row=False)

    def advance(
        self, until: Callable[[Event], bool], by_row: bool = True, quickly: bool = False
    ) -> None:
        """Run until an event satisfies `until`. With `by_row`, each action and row gives an event.

        With `quickly`, the model stays active between events, which saves time. `until` and the
        listener must then neither read the run nor calculate anything.
        """

        def go_on(event: Event | None) -> bool:
            if event and (until(event) or (isinstance(event, Acted) and event.action in watched)):
                return False
            if event and self.listener:
                self.listener(event)
            return True

        self.recover()
        while not (run := self.run).observer.ended:
            if run.ticks == 0 and (message := self._outlasting(run.observer.cycle)):
                log.warning("Warning: %s", message)
            monitor = self._monitor if run.state.rulebook else None
            watched = monitor.watch(run, self.cycles) if monitor else ()
            self.broken = True
            event = run.advance(None if by_row else watched, go_on if quickly else None)
            if monitor and isinstance(event, Acted) and event.action in watched:
                monitor.examine(run, event.action)
            self.broken = False
            if run.ticks == 0:
                self.snapshots.finish(self.cycle)
                self.history.cycle_ended(run)
            if event and by_row and self.listener:
                self.listener(event)
            if event and until(event):
                return

    def row(self, last: int | None = None) -> Acted | None:
        """Run the next row, if this cycle or the next has one, but not beyond cycle `last`."""
        self.recover()
        stop, acted = self.begun + 1 if last is None else min(last, self.begun + 1), []

        def until(event: Event) -> bool:
            if isinstance(event, Acted):
                acted.append(event)
            return bool(acted) or self.cycle >= stop

        if self.cycle < stop:
            self.advance(until)
        return acted[0] if acted else None

    @property
    def _monitor(self) -> RuleMonitor | None:
        if self.run.state.rulebook and not self._rule_monitor:
            from ..diagnostics.rule_monitor import RuleMonitor  # only a run with rules loads it

            self._rule_monitor = RuleMonitor()
        return self._rule_monitor if self.run.state.rulebook else None

    def _warn_of_places(self, problems: Problems) -> None:
        if monitor := self._monitor:
            monitor.watch(self.run, self.cycles)
            problems.warnings.update(
                {p: None for ps in monitor.places.warnings.values() for p in ps}
            )

    def rule_report(self) -> RuleReport:
        """What each rule has done so far."""
        if monitor := self._monitor:
            monitor.watch(self.run, self.cycles)
        changed = (c.what.name for c in self.history.changes if isinstance(c.what, Setting))
        return RuleReport(self.run, monitor, self._given | {key(name) for name in changed})

    def rule_warnings(self) -> list[Problem]:
        """Return the warnings about rules that only a finished run can give."""
        return [*self.run.state.warnings.values(), *self.rule_report().warnings]

    def recover(self) -> None:
        """After a failure or an interruption, return to the last finished cycle."""
        if self.broken:
            self._begin_cycle_with(self._made_in_this_cycle())
        self.run.state.registry.settle()

    def _made_in_this_cycle(self) -> list[Setting | Source]:
        return [change.what for change in self.history.changes if change.cycle == self.cycle]

    def _begin_cycle_with(self, changes: Iterable[Setting | Source]) -> None:
        self._return_to(self.cycle)
        for what in changes:
            self._change(what)

    def value(self, formula: str) -> Any:
        from ..rules.query import value_of

        with self.run.module_state.in_place():
            self.run.state.registry.settle()
            return value_of(self.run, formula)

    def set(self, name: str, value: object) -> None:
        self._change(Setting(named(type(self.world.parameters), name).name, value))

    def reload(self, schedule: Path | None = None) -> None:
        path = schedule or self.schedule_in_use().path
        assert path
        source, problems = Source.read(path), Problems()
        if policies := tuple(p.as_saved(problems) for p in self.run.aesop.script.policies):
            source = ReloadedSchedule(source.name, source.shown, source.data, source.path, policies)
        log_warnings(problems)
        self.take(source)

    def take(self, schedule: Source, amend: bool = False) -> None:
        """Continue the run with this schedule.

        With `amend`, a schedule that was loaded just before, and has not run, is dropped from the
        history.
        """
        self.project.notice_new_files()
        self._change(schedule)
        self._outlasted = False
        made = self._made_in_this_cycle()
        if amend and len(made) > 1 and isinstance(made[-2], Source) and not self.run.ticks:
            with suppress(SlappError):
                trial = self._branch()
                trial._begin_cycle_with([*made[:-2], schedule])
                self.history = trial.history
                self._go_on_with(trial.run)

    def schedule_in_use(self) -> Source:
        reloaded = [c.what for c in self.history.changes if isinstance(c.what, Source)]
        return reloaded[-1] if reloaded else self.project.schedule_source()

    def _change(self, what: Setting | Source) -> None:
        self.recover()
        change, problems = Change(self.cycle, self.run.ticks, what), Problems()
        with self.run.module_state.in_place():
            apply(change, self.run, problems)
        if isinstance(what, Setting):
            change = change._replace(
                what=Setting(what.name, as_given(self.world.parameters)[what.name])
            )
        else:
            self._warn_of_places(problems)
        self.history.changes.append(change)
        log_warnings(problems)

    def back(self, cycles: int) -> None:
        if not 0 <= operator.index(cycles) <= self.begun:
            raise InputError(f"cannot go back by {cycles} from cycle {self.begun}.")
        if cycles:
            ran = [c for c in self.history.changes if c[:2] != (self.cycle, self.run.ticks)]
            path = Abandoned(self.columns(), ran)
            self.history.keep_checkpoints = True
            self._return_to(self.begun - cycles)
            if not any(path.starts(other.columns) for other in self._abandoned):
                others = [other for other in self._abandoned if not other.starts(path.columns)]
                self._abandoned = [*others, path]
                del self._abandoned[1 : -MOST_ABANDONED + 1]  # the first is the baseline, and stays

    @property
    def old_paths(self) -> list[Abandoned]:
        """The paths that the run has gone back from, and has not taken again since."""
        now = self.columns() if self._abandoned else {}
        return [path for path in self._abandoned if not path.starts(now)]

    @property
    def abandoned(self) -> list[tuple[str, dict[str, list[Value]]]]:
        """The label and the series of each old path. The label says how the path differs."""
        return [(path.label(self.history.changes), path.columns) for path in self.old_paths]

    def fork(self) -> Self:
        self.recover()
        twin = self._branch()
        twin._go_on_with(copy_of(self.run))
        return twin

    def _branch(self) -> Self:
        """Copy the driver with its own history. The caller must then give the copy its own run."""
        twin = copy(self)
        twin.history, twin.listener = self.history.fork(), None
        twin._rule_monitor = self._rule_monitor and self._rule_monitor.copy()
        twin.snapshots = self.snapshots.fork()
        return twin

    def columns(self) -> dict[str, list[Value]]:
        """Return the series so far, including a cycle that is complete apart from its `clock`."""
        recorder = self.run.recorder
        rows = recorder.table(self.cycle if self.broken else None)
        return {name: [row[i] for row in rows] for i, name in enumerate(recorder.columns)}

    def claim_folder(self, folder: str | Path | None) -> Path:
        named = [policy.name for policy in self.project.policies if not policy.from_settings]
        return run_folder.claim(folder, self.project.name, [*self.project.scenarios, *named])

    def _data_files(self, opened: Mapping[Path, str]) -> dict[str, Source]:
        """Return the model's data files, except those that have changed since the run read them."""
        kept = {}
        for layer in self.project.data_files(all_tables=False):
            for name, file in layer.items():
                read_as = opened.get(file.path) if file.path else None
                if read_as in (None, hashlib.sha256(file.data).hexdigest()):
                    kept[name] = file
                else:
                    message = (
                        f"{file.shown} has changed since the model read it, so it is not kept."
                    )
                    warn_once(self.title, message)
        return kept

    @property
    def labels(self) -> Labels:
        return Labels.of_run(self.run)

    @property
    def when(self) -> str:
        """The cycle that a picture shows, such as "month 5"."""
        return f"{self.labels.time_unit} {self.world.cycle}"

    def write(self, folder: Path, status: str, error: str | None = None) -> None:
        project, recorder = self.project, self.run.recorder
        start = as_given(self.history.blueprint.parameters)
        opened = dict(project.model.origin.opened.read)
        record = run_folder.RunRecord(
            project=project.name,
            folder=str(project.folder),
            scenario=project.scenarios,
            seed=self.seed,
            cycles=self.cycle,
            planned_cycles=self.cycles,
            parameters=start,
            status=status,
            error=error,
            code=project.code_digest,
            policies=run_folder.stored_policies(project.declared_policies),
            opened_files={recorded_name(path, project.folder): opened[path] for path in opened},
            **self.labels.stored(),
        )
        rows = recorder.table(self.cycle)
        run_folder.write(
            folder, record, self.history.changes, recorder.columns, rows, project.data()
        )
        run_folder.keep(folder / run_folder.CODE, self._data_files(opened) | project.code)
        self.snapshots.finish(self.cycle)
        self.snapshots.copy_to(folder)
        rows = self.rule_report().rows
        if rows and (self.begun or (folder / run_folder.RULES).exists()):
            files.write_csv(folder / run_folder.RULES, COLUMNS, rows)
