"""One run in a terminal: its progress, window, pauses and results."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ..engine.aesop import Acted
from ..engine.run import Event
from ..engine.words import ASK_ALL, ASK_ONE, CLOCK, END, PAUSE
from ..inputs.problems import DiskFull, InputError, Problems
from ..inputs.source import shown_path
from ..model.errors import ModelError
from ..model.kernel_cache import uncompiled
from ..model.parameters import Setting
from ..project.loading import Project
from ..results import files
from ..results.run_folder import SERIES, mark_incomplete
from ..results.series_journal import Journal
from ..results.trace import Trace
from ..running.driver import Driver
from ..running.figures import FORMATS, Figures
from . import inspection
from .keyboard import at_terminal
from .plot_request import plot_request
from .prompt import Prompt
from .signals import ended_like_ctrl_c, on_ctrl_c
from .terminal import ProgressBar, counted, note, warn
from .window import RUN, Window

DONE, MODEL_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_EXITS = {"failed": MODEL_FAILED, "interrupted": INTERRUPTED}


def checked_driver(
    project: Project,
    settings: Iterable[Setting],
    seed: int | None,
    cycles: int | None,
    explain: bool = False,
) -> Driver:
    """Set up a run and print its warnings."""
    announce_compiling(project)
    problems = Problems()
    try:
        return Driver(project, settings, seed, cycles, problems, explain)
    finally:
        warn(problems.warnings)


def announce_compiling(project: Project) -> None:
    if names := uncompiled(project.code):
        note(f"Compiling {' and '.join(names)}. This happens once, and may take a minute.")


class Session:
    def __init__(
        self,
        driver: Driver,
        out: Path | None = None,
        trace: Path | None = None,
        *,
        plots: bool = True,
        ctrl_c_pauses: bool = False,
        formats: Sequence[str] = FORMATS[:1],
    ) -> None:
        self.driver, self.ctrl_c_pauses, self.plots = driver, ctrl_c_pauses, plots
        self.figures, self.formats = Figures(driver), formats
        if trace:
            files.refuse_existing(trace)
        self.folder = driver.claim_folder(out)
        try:
            self.trace = Trace(trace) if trace else None
        except InputError:
            (self.folder / SERIES).unlink()
            self.folder.rmdir()
            raise
        driver.snapshots.keep_in(self.folder)
        self.journal = Journal(self.folder / SERIES)
        self.window: Window | None = None
        self.prompt = Prompt(self)
        self._drawn = self.figures.words if plots else []
        self._honours_pause = True
        self._animating = False  # whether the window follows the cycles as they run
        self._pause_wanted = self._ctrl_c = False
        self._failure: ModelError | None = None
        driver.listener = self._on_event

    def run(self, pause: bool = False) -> int:
        """Run the model, save the results even on failure, and return the exit status."""
        with ended_like_ctrl_c():
            return self._finish(self._run_to_status(pause))

    def _run_to_status(self, pause: bool) -> str:
        """Run the model, and return the status in which it ends."""
        driver = self.driver
        note(f"Running {driver.title}, {counted(driver.cycles, 'cycle')}.")
        driver.write(self.folder, "running")
        try:
            if self._drawn:
                self.window = Window.open(f"SLAPP: {driver.title}")
            self._run_and_pause(pause)
            status = "failed" if self._failure else "finished" if self.driver.at_end else "stopped"
        except ModelError as error:
            note(error)
            self._failure, status = error, "failed"
        except KeyboardInterrupt:
            with suppress(OSError):  # the terminal may be gone
                note("\nInterrupted.")
            status = "interrupted"
        except BaseException:
            with suppress(files.WriteError):  # the journal has the finished cycles
                self.write_results("stopped")
            raise
        return status

    def write_results(self, status: str = "running", error: str | None = None) -> None:
        """Write the run's folder. This is also done after each change made at the prompt."""
        self.journal.close()
        self.driver.write(self.folder, status, error)

    def _run_and_pause(self, pause: bool) -> None:
        while pause or not self.driver.at_end:
            if pause:
                self._honours_pause, self.driver.history.keep_checkpoints = False, True
                self.prompt.read_commands(after_ctrl_c=self._ctrl_c)
                if self.prompt.quit:
                    return
            self.go(self.driver.cycles)
            pause = self._pause_wanted

    def go(self, cycles: int) -> None:
        """Run this many cycles, unless the run ends or a pause is requested."""
        driver = self.driver
        last = min(driver.cycles, driver.cycle + cycles)
        self._pause_wanted = self._ctrl_c = False
        self._animating = last > driver.cycle + 1
        pauses = self.ctrl_c_pauses or self.prompt.open

        def done(event: Event) -> bool:
            if event == CLOCK:
                bar.update(driver.cycle)
                return driver.cycle >= last or self._pause_wanted
            return event == PAUSE and self._pause_wanted and not driver.run.only_looks_until_clock()

        handler = self._ask_to_pause if pauses else None
        with ProgressBar("cycles", last) as bar, on_ctrl_c(handler), self._stepping():
            if driver.cycle < last:
                driver.advance(done)

    def one_row(self) -> Acted | None:
        """Run the next row, if this cycle or the next has one."""
        self._animating = False
        with self._stepping():
            return self.driver.row(self.driver.cycles)

    @contextmanager
    def _stepping(self) -> Iterator[None]:
        if self._failure:
            self._went_back()
        try:
            self.driver.recover()
            yield
        except ModelError as error:
            self._failure = error
            raise

    def back(self, cycles: int) -> None:
        self.driver.back(cycles)
        self._went_back()
        self.write_results()

    def _went_back(self) -> None:
        self._failure = None
        if self.trace:
            self.trace.forget_after(self.driver.cycle)

    def _ask_to_pause(self) -> None:
        if self._ctrl_c:
            raise KeyboardInterrupt
        self._ctrl_c = self._pause_wanted = True

    def _on_event(self, event: Event) -> None:
        if isinstance(event, Acted):
            if self.trace:
                self.trace.add(event)
            return
        if event in (CLOCK, END):
            self._record_cycle()
        if event == PAUSE:
            self._pause_wanted |= self._honours_pause
        elif event in (ASK_ALL, ASK_ONE):
            inspection.show_asked_agents(self.driver, everyone=event == ASK_ALL)
        elif self.window and self._animating:
            if event in self._drawn:
                self.window.frame(self.figures.usual, self.driver.when)
            self.window.process_events_if_due()
            if self.window.pressed:  # any button stops a running model, and Pause does no more
                self._pause_wanted = True
                if self.window.pressed[0] == RUN:
                    self.window.pressed.popleft()

    def _record_cycle(self) -> None:
        """Append to the series file. A locked file is retried later; a full disk stops the run."""
        try:
            self.journal.keep_up(self.driver.run.recorder, self.driver.cycle)
        except DiskFull:
            raise
        except files.WriteError:
            self.journal.close()

    def redraw(self) -> None:
        if self.window and not self.window.closed:
            self.window.draw(self.figures.usual(), self.driver.when)

    def plot(self, words: tuple[str, ...]) -> None:
        """Save one picture, by default in the run's folder, and show it if there is a screen."""
        if not self.plots:
            raise InputError("This run draws nothing, because of --no-plot.")
        from ..plotting.figures import save_figure

        names, by, cycles, file = plot_request(words)
        picture, when = self.figures.named(names, by, cycles), self.driver.when
        if file:
            files.refuse_existing(file)
        parts = ["plot", *names[:3], *(["by", by] if by else []), "cycle", self.driver.world.cycle]
        stem = re.sub(r"\W+", "-", " ".join(map(str, parts)))
        stems = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
        choices = ([self.folder / f"{stem}.{kind}" for kind in self.formats] for stem in stems)
        for path in [file] if file else next(p for p in choices if not any(map(Path.exists, p))):
            save_figure(picture, when, path)
            print(f"Saved: {shown_path(path)}")
        if self.window:
            self.window.show_separately(picture, when, " ".join(["SLAPP:", *names]))

    def _finish(self, status: str) -> int:
        driver = self.driver
        with on_ctrl_c(lambda: None):
            self._save(status)
        if driver.cycle and status in ("finished", "stopped"):
            inspection.show_series(driver, cycles=1)
        if driver.cycle and status != "interrupted":
            inspection.show_rule_report(driver.rule_report(), driver.explain)
        if status == "finished":
            warn(driver.rule_warnings())
        kept = "saved" if status == "finished" else "kept"
        print(f"{counted(driver.cycle, 'cycle')} {kept} in {shown_path(self.folder)}")
        if self._drawn and driver.cycle:
            try:
                if paths := self.figures.save(self.folder, self.formats):
                    print("Pictures:", ", ".join(map(shown_path, paths)))
                if status == "finished":
                    self.redraw()
            except ModelError as error:
                note(error)
                return _EXITS.get(status, MODEL_FAILED)
        return _EXITS.get(status, DONE)

    def _save(self, status: str) -> None:
        error = str(self._failure) if self._failure else None
        try:
            self.write_results(status, error)
        except files.WriteError as failure:
            note(failure)
            first, self.folder = self.folder, self.driver.claim_folder(None)
            self.driver.write(self.folder, status, error)
            with suppress(InputError):  # its record may be the very file that cannot be written
                mark_incomplete(first, self.folder)
        if self.trace:
            self.trace.close()

    def wait_for_window(self) -> None:
        """Keep the window of a finished run open for someone who sits at the terminal."""
        window = self.window
        if window is None:
            return

        def closed() -> bool:
            window.process_events()
            return window.closed

        if self.driver.at_end and not self.prompt.quit and not window.closed and at_terminal():
            window.remove_buttons()
            with suppress(EOFError, KeyboardInterrupt):
                self.prompt.keyboard.read(lambda: "Close the window, or press Enter. ", closed)
        window.close()
