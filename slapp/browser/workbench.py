"""One open project. Its run is a function of the files, the choices and nothing else."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from ..editing import Edit, apply_edits
from ..inputs.names import key
from ..inputs.problems import InputError, Problem, Problems, SlappError
from ..inputs.project_lookup import locate
from ..inputs.schedule.policy import FOLDER as POLICIES
from ..inputs.source import shown_path
from ..model.errors import ModelError
from ..model.parameters import Setting, declared
from ..project.loading import Project
from ..results.trace import Trace
from ..running.driver import Driver, seed_from_clock
from .files import locations
from .files.document import MODEL, Document, loses_edits
from .files.memory import Choices, Memory, Visit
from .files.open_files import OpenFiles
from .files.undo import Content, Step, UndoHistory, content_of
from .files.watching import Watcher, stamps_of
from .live_run import LiveRun
from .notices import Notices
from .options import OpenOptions
from .player import Player


class Workbench:
    """While the files have `faults`, nothing runs, and `run` is the last that could be set up."""

    read_only: str | None = None

    def __init__(self, options: OpenOptions, notices: Notices) -> None:
        self.options, self.notices = options, notices
        self.trace: Trace | None = None
        self.history, self.player, self._watcher = UndoHistory(), Player(), Watcher()
        self.run: LiveRun | None = None
        self.reference: Driver | None = None  # for the model's names, even if a policy is faulty
        self.faults: list[Problem] = []
        self.warnings: list[Problem] = []
        self.is_outdated = True  # until `set_up` has made the run that the files describe
        self.set_up_at = 0.0  # by the monotonic clock
        self._before_edits: dict[Path, Document] = {}
        self._open()

    def _open(self) -> None:
        options = self.options
        self.folder = locate(options.project or "")
        self.memory = memory = Memory.of(locations.name_of(self.folder))
        plain = Project.open(self.folder, options.scenarios, options.schedule)
        self.scenarios = plain.scenarios
        named = [p for p in plain.with_policies(options.policies).policies if not p.from_settings]
        listed = {p.source.path for p in plain.available_policies()} if named else set()
        others = [str(p.source.path) for p in named if p.source.path not in listed]
        memory.policy_files = list(dict.fromkeys([*memory.policy_files, *others]))
        visit, flags = memory.visits.get(self._visit_key), options.run_flags
        if visit is None or (flags and flags != visit.flags):
            seed = seed_from_clock() if options.first_seed is None else options.first_seed
            visit = Visit(choices=Choices(seed=seed), flags=flags)
        given = {
            "seed": options.seed,
            "cycles": options.cycles,
            "policies": tuple(policy.name for policy in named) or None,
            "values": visit.choices.values | {key(s.name): s.value for s in options.settings},
        }
        self.choices = visit.choices.changed(**{k: v for k, v in given.items() if v is not None})
        self.player.cycle, self._flags = visit.cycle, visit.flags
        self.files = OpenFiles(plain, [])
        self._read()

    @property
    def _visit_key(self) -> str:
        return " + ".join([*self.scenarios, *filter(None, [str(self.options.schedule or "")])])

    @property
    def title(self) -> str:
        return self.files.project.name

    @property
    def running(self) -> LiveRun:
        return self.require_run()

    def require_run(self) -> LiveRun:
        """The run of the files as they are now, unless they have errors."""
        if self.is_outdated:
            self.set_up()
        if self.faults or self.run is None:
            raise InputError("Nothing can run until the errors in the schedule are corrected.")
        return self.run

    @property
    def current(self) -> LiveRun | None:
        return None if self.faults or self.is_outdated else self.run

    @property
    def active(self) -> list[str]:
        """The names of the policies that run, in their order."""
        return list(dict.fromkeys([*self.files.standing, *self.choices.policies]))

    def document(self, name: str) -> Document:
        if name not in self.files.documents:
            raise InputError("That file is no longer there.")
        return self.files.documents[name]

    def settings_for(self, project: Project) -> list[Setting]:
        """The starting values, less those of parameters that only another policy declares."""
        known = declared(project.definition.parameters)
        values = self.choices.values.items()
        return [Setting(known[name].name, value) for name, value in values if name in known]

    def _read(self, same_rows: Sequence[str] = ()) -> None:
        """Read the files again. The run follows at the next `set_up`."""
        options, earlier = self.options, self.files.documents
        self._folders = locations.folders_of(self.folder, self.scenarios)
        self._listed = stamps_of(locations.listing(self._folders))
        self.is_outdated, self._unreadable = True, list[Problem]()
        try:
            others = self.memory.policy_files
            self.files = OpenFiles.read(self.folder, options.scenarios, options.schedule, others)
        except InputError as error:
            self._unreadable = error.problems
            self.files.documents = {n: d for n, d in earlier.items() if d.path.exists()}
        self.files.keep_unchanged(earlier, same_rows)
        present = tuple(name for name in self.choices.policies if name in self.files.documents)
        self.choices = self.choices.changed(policies=present)
        self._watch(())

    def _watch(self, others: Sequence[Path]) -> None:
        documents = (document.path for document in self.files.documents.values())
        self._watcher.accept(self._listed, [*documents, *others])

    def set_up(self) -> None:
        """Make the run that the files and the choices describe."""
        problems, choices = Problems(), self.choices
        self.is_outdated = False
        self.faults = self._unreadable or [Problem(None, "The run could not be set up.")]
        self.notices.forget_run()
        try:
            if not self._unreadable:
                project = self.files.with_policies(choices.policies)
                settings = self.settings_for(project)
                run = LiveRun.start(
                    project, settings, choices.seed, choices.cycles, problems, self.trace
                )
                if self.run:
                    run.take_over(self.run, self.player.cycle)
                self.run, self.reference, self.faults = run, run.driver, []
        except InputError as error:
            self.faults = error.problems
        except ModelError as error:
            self.faults = [Problem(error.place, str(error))]
        self.warnings, self.set_up_at = list(problems.warnings), time.monotonic()
        if self.current:
            used = self.current.driver.project
            sources = [*used.data().values(), *used.code.values()]
            sources += [source for layer in used.data_files() for source in layer.values()]
            self._watch([source.path for source in sources if source.path])
            return
        self.player.playing = False
        read = self.files.project.data().values()  # a declared table may lie in another folder
        self._watch([*self._listed, *(source.path for source in read if source.path)])
        if choices.policies and not self._unreadable:
            with suppress(SlappError):
                plain = self.files.project
                self.reference = self.reference or Driver(plain, [], 0, None, Problems())

    def check_files(self, at_once: bool = False) -> None:
        """Take in what other programs have changed."""
        if at_once and not self._watcher.differs():
            return
        if not (at_once or self._watcher.has_changed(locations.listing(self._folders))):
            return
        earlier, choices, active = self.files.documents, self.choices, self.active
        self._read()
        changed: dict[Path, tuple[Content, Content]] = {}
        for name, old in earlier.items():
            new = self.files.documents.get(name)
            restore = partial(self._restore, old, name in choices.policies)
            if not old.path.exists() and name in (MODEL, *active):
                text = f"{old.source.shown} has been renamed, moved or deleted."
                self.notices.warn(text, "Write it back", restore)
            elif new and new.path == old.path and new.source.data != old.source.data:
                changed[old.path] = old.source.data, new.source.data
                unedited = self._before_edits.pop(old.path, None)
                if unedited and loses_edits(unedited, old, new):
                    text = f"Another program has saved {old.source.shown} over your edits here."
                    self.notices.warn(text, "Restore my edits", restore)
                elif unedited:
                    self._before_edits[old.path] = unedited
        self._drop_redeclared_values(earlier)
        if changed:
            self.history.add(Step("the save by another program", changed, (choices, self.choices)))

    def _restore(self, document: Document, was_on: bool) -> None:
        names = dict.fromkeys([*self.choices.policies, *([document.name] if was_on else [])])
        choices = self.choices.changed(policies=tuple(names))
        self.change("the restoring", {document.path: document.source.data}, choices)

    def _drop_redeclared_values(self, earlier: Mapping[str, Document]) -> None:
        """A new value in a parameter's own row replaces one that was typed in the form."""
        before, now = _parameter_rows(earlier), _parameter_rows(self.files.documents)
        values = self.choices.values.items()
        kept = {name: value for name, value in values if before.get(name) in (None, now.get(name))}
        self.choices = self.choices.changed(values=kept)

    def change(
        self,
        label: str,
        contents: Mapping[Path, Content] | None = None,
        choices: Choices | None = None,
        same_rows: Sequence[str] = (),
    ) -> None:
        """Write these files and take these choices, as one step that can be undone."""
        if self.read_only:
            raise InputError(self.read_only)
        shown = {document.path: document.source.data for document in self.files.documents.values()}
        files = {
            path: (shown.get(path) or content_of(path), content)
            for path, content in (contents or {}).items()
        }
        before, earlier = self.choices, self.files.documents
        self._take(Step(label, files, (before, choices or before)), same_rows)
        self._drop_redeclared_values(earlier)
        self.history.add(Step(label, files, (before, self.choices)))

    def _take(self, step: Step, same_rows: Sequence[str] = ()) -> None:
        step.write()
        for document in (d for d in self.files.documents.values() if d.path in step.files):
            self._before_edits.setdefault(document.path, document)
        self.choices, self.is_outdated = step.choices[1], True
        if step.files:
            self._read(same_rows)

    @contextmanager
    def unless_faulty(self) -> Iterator[None]:
        """Take back a change that is made in this block, if the run cannot be set up with it."""
        steps = self.history.done[-1:], self.history.undone
        was_sound = self.current is not None
        yield
        if was_sound and self.history.done[-1:] != steps[0]:
            self.set_up()
            if faults := self.faults:
                self.undo()
                self.history.undone = steps[1]
                raise InputError("\n".join(problem.message for problem in faults))

    def undo(self) -> None:
        if self.history.done:
            self._take(self.history.done[-1].reversed())
            self.history.undone.append(self.history.done.pop())

    def redo(self) -> None:
        if self.history.undone:
            self._take(self.history.undone[-1])
            self.history.done.append(self.history.undone.pop())

    @property
    def policy_folder(self) -> Path:
        return locations.work_folder(self.folder) / POLICIES

    def edit(
        self,
        label: str,
        name: str,
        edits: Sequence[Edit],
        moves_rows: bool = True,
        on: bool = False,
    ) -> None:
        """Edit a document, and with `on` switch its policy on. A bundled file is copied first."""
        if self.read_only:
            raise InputError(self.read_only)
        document, choices = self.document(name), self.choices
        contents: dict[Path, Content] = {document.path: apply_edits(document.source, edits)}
        if locations.is_bundled(document.path):
            content = contents.pop(document.path)
            if name == MODEL:
                self.move_to_copy()
                contents[self.document(name).path] = content
            else:
                tables = self.files.policies[name].tables
                contents = {self.policy_folder / table.name: table.data for table in tables}
                contents[path := self.policy_folder / document.path.name] = content
                self.notices.tell(f"Your version of {name} is saved as {shown_path(path)}.")
        if on and name not in self.active:
            choices = choices.changed(policies=(*choices.policies, name))
        self.change(label, contents, choices, () if moves_rows else [name])
        if document.is_open_elsewhere:
            self.notices.warn(
                f"A spreadsheet program has {document.path.name} open. Close it there without "
                "saving, or it will write over this edit."
            )

    def move_to_copy(self) -> None:
        """Go on with the same run in a copy of the project that the user may edit."""
        self.remember()
        self.folder = locations.copy_project(self.folder)
        self.memory = self.memory.model_copy(update={"project": shown_path(self.folder)}, deep=True)
        self.history = UndoHistory()  # its steps are about the other folder
        self._read()
        self.notices.tell(
            f"A bundled model is never changed, so you now work in your own copy, in the folder "
            f"{shown_path(self.folder)}."
        )

    def remember(self) -> None:
        memory = self.memory
        visit = Visit(choices=self.choices, cycle=self.player.cycle, flags=self._flags)
        memory.visits[self._visit_key], memory.scenarios = visit, list(self.options.scenarios)
        memory.write()


def _parameter_rows(documents: Mapping[str, Document]) -> dict[str, str]:
    """The value in each `parameter` row, by the key of the parameter's name."""
    found: dict[str, str] = {}
    for document in documents.values():
        for cells in (cells for sheet in document.sheets for cells in sheet.rows.values()):
            if 0 in cells and 1 in cells and key(cells[0].text) == "parameter":
                name, _, value = cells[1].text.partition("=")
                found[key(name.strip())] = found.get(key(name.strip()), "") + value.strip() + ";"
    return found
