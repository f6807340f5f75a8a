"""Executes the page's commands and does the work that is due, all on the event loop's thread."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import ConfigDict, Field, ValidationError, validate_call

from ..inputs.problems import InputError, SlappError
from ..inputs.source import shown_path
from ..model.kernel_cache import uncompiled
from ..results.trace import Trace
from .files.memory import Memory
from .notices import Notices
from .options import OpenOptions
from .queries import sketch
from .saved_runs import SavedRun, save_run
from .schedule.view import ScheduleView
from .workbench import Workbench

if TYPE_CHECKING:
    from .testing.background import BackgroundTest

SECONDS_BETWEEN_FILE_CHECKS = 0.3

F = TypeVar("F", bound=Callable[..., Any])
Count = Annotated[int, Field(ge=1, le=10**9)]
Index = Annotated[int, Field(ge=0, le=10**9)]
Reply = dict[str, Any]
COMMANDS: dict[str, Callable[..., Any]] = {}


def command(function: F) -> F:
    """Let the page call this function, with the controller and the arguments that it declares."""
    settings = ConfigDict(defer_build=True, arbitrary_types_allowed=True)
    COMMANDS[function.__name__] = validate_call(function, config=settings)  # type: ignore[call-overload]
    return function


class Controller:
    def __init__(
        self, options: OpenOptions, notify: Callable[[str], None] = lambda text: None
    ) -> None:
        from . import commands  # noqa: F401  (they register themselves)

        self.options, self.notify, self.notices = options, notify, Notices()
        self.bench: Workbench | None = None
        self.test: BackgroundTest | None = None
        self.trace: Trace | None = None
        self.is_compiling = False
        self.openings = 0
        self.furthest = 0  # the last cycle that this run has reached and that is not saved
        self.saved: tuple[object, Path] | None = None  # the state that was saved last, and where
        self.last_copy: tuple[Path, Path] | None = None  # a project, and the copy made of it
        self._view: tuple[object, ScheduleView] | None = None
        self._remembered: tuple[object, ...] = ()
        self._answered: SimpleQueue[tuple[Workbench, str]] = SimpleQueue()
        self.answer_count = 0
        self._next_file_check = 0.0
        if options.project:
            self.open(options)

    def open(self, options: OpenOptions) -> None:
        """Leave the open project as it is, to be found again, and open another."""
        self.remember()
        bench = (SavedRun if options.is_saved_run else Workbench)(options, self.notices)
        self.notices.clear()
        self.openings += 1
        self.bench, self.furthest, self.saved = bench, 0, None
        self.is_compiling = bool(uncompiled(bench.files.project.code))
        if bench.player.cycle and not bench.read_only:
            self.notices.tell("This is where you left this model.")

    @property
    def opened(self) -> Workbench:
        if self.bench is None:
            raise InputError("Choose a model first.")
        return self.bench

    @property
    def view(self) -> ScheduleView:
        bench = self.opened
        state = bench.files, dict(bench.files.documents), bench.active, bench.reference
        if self._view is None or self._view[0] != state:
            self._view = state, ScheduleView(bench)
        return self._view[1]

    def execute(self, message: dict[str, Any]) -> Reply:
        arguments = dict(message)
        if (do := COMMANDS.get(str(arguments.pop("do", "")))) is None:
            return {"error": "There is no such command."}
        try:
            if self.bench:
                self.bench.trace = self.trace
            return do(self, **arguments) or {}
        except ValidationError as error:
            fault = error.errors()[0]
            return {"error": f"{fault['loc'][-1]}: {fault['msg']}."}
        except SlappError as error:
            return {"error": str(error)}

    def work(self) -> float:
        """Do any work that is due, and return the seconds until more is due."""
        if (bench := self.bench) is None:
            return SECONDS_BETWEEN_FILE_CHECKS
        self.collect_answers()
        if (now := time.monotonic()) >= self._next_file_check:
            self._next_file_check = now + SECONDS_BETWEEN_FILE_CHECKS
            bench.check_files()
            if not (bench.is_outdated or bench.player.playing):
                self.remember()
        if bench.is_outdated:
            bench.trace, is_first = self.trace, bench.run is None
            bench.set_up()
            self.furthest = 0 if is_first else bench.player.cycle
            return 0
        wait = bench.player.work(bench.current) if bench.current else SECONDS_BETWEEN_FILE_CHECKS
        self.is_compiling &= bench.current is not None and not bench.current.driver.cycle
        if bench.player.playing:
            self.note_progress()
        return max(0, min(wait, self._next_file_check - time.monotonic()))

    def keeper_of_answers(self) -> Callable[[Path], None]:
        """A function by which another thread hands over an answer for the project open now."""
        bench = self.opened
        return lambda folder: self._answered.put((bench, shown_path(folder)))

    def collect_answers(self) -> None:
        """The user may have opened another project while the test ran."""
        while not self._answered.empty():
            bench, folder = self._answered.get()
            is_open = self.bench and self.bench.memory.project == bench.memory.project
            memory = self.opened.memory if is_open else Memory.of(bench.memory.project)
            memory.answers = list(dict.fromkeys([*memory.answers, folder]))
            self.answer_count += 1
            with suppress(InputError):
                memory.write()

    def note_progress(self) -> None:
        self.furthest = max(self.furthest, self.opened.player.cycle)

    def remember(self) -> None:
        """Write down where the user is, if that has changed."""
        if (bench := self.bench) is None:
            return
        run = bench.current
        state = run and id(run), run and run.driver.cycle, bench.choices, bench.player.cycle
        if run and run.driver.cycle > 1 and self._remembered[:2] != state[:2]:
            bench.memory.sketch = sketch(run.driver)
        if (*state, bench.memory) != self._remembered:
            try:
                bench.remember()
            except InputError as error:
                self.notices.warn(f"Your place will not be remembered after a restart. {error}")
            self._remembered = *state, bench.memory.model_copy(deep=True)

    def save(self) -> Path:
        """Saving the same state again gives the same folder."""
        run = self.opened.running
        state = run, run.driver.cycle, run.driver.run.ticks
        if not (self.saved and self.saved[0] == state and self.saved[1].exists()):
            self.saved = state, save_run(self.opened)
            self.notify(f"Saved: {shown_path(self.saved[1])}")
        if run.driver.cycle >= self.furthest:
            self.furthest = 0
        return self.saved[1]

    def shut_down(self) -> None:
        """Cancel any test, and save the run as far as it has gone, even if the user went back."""
        if self.test:
            self.test.cancel()
        self.collect_answers()
        self.remember()
        if (bench := self.bench) and self.furthest and not bench.read_only:
            with suppress(InputError):
                run = bench.running
                while run.driver.cycle < self.furthest and not (run.driver.at_end or run.failure):
                    run.advance()
                if run.driver.cycle:
                    self.save()
                    self.remember()
