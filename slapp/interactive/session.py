"""One run in a terminal: its progress, window, pauses and results."""

from __future__ import annotations

import re
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.aesop import Acted
from ..engine.failure import ModelError
from ..engine.observer import CLOCK
from ..engine.parameters import Setting
from ..engine.vocabulary import ASK_ALL, ASK_ONE, NET, PAUSE, PLOT
from ..inputs.code import uncompiled
from ..inputs.problems import InputError, Problems
from ..inputs.source import shown_path
from ..project import Project
from ..results import files, run_folder
from ..results.trace import Trace
from ..simulation import Simulation
from . import inspection
from .keyboard import at_terminal
from .prompt import Prompt
from .terminal import ProgressBar, counted, note, warn
from .window import RUN, Window

if TYPE_CHECKING:
    from ..views.figures import Picture

DONE, MODEL_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_EXITS = {"failed": MODEL_FAILED, "interrupted": INTERRUPTED}


@contextmanager
def on_ctrl_c(handler: Callable[[], None] | None) -> Iterator[None]:
    """Call `handler` instead of interrupting."""
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, lambda *_: handler())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def checked_simulation(
    project: Project, settings: Iterable[Setting], seed: int | None, cycles: int | None
) -> Simulation:
    """A simulation whose warnings have been shown."""
    announce_compiling(project)
    problems = Problems()
    try:
        return Simulation._checked(project, settings, seed, cycles, problems)
    finally:
        warn(problems.warnings)


def announce_compiling(project: Project) -> None:
    if names := uncompiled(project.code):
        note(f"Compiling {' and '.join(names)}. This happens once, and may take a minute.")


class Session:
    def __init__(
        self,
        simulation: Simulation,
        out: Path | None = None,
        trace: Path | None = None,
        *,
        plots: bool = True,
        ctrl_c_pauses: bool = False,
    ) -> None:
        self.simulation, self.ctrl_c_pauses, self.plots = simulation, ctrl_c_pauses, plots
        project = simulation._project
        if trace:
            files.refuse_existing(trace)
        self.folder = run_folder.claim(out, project.name, project.scenarios)
        try:
            self.trace = Trace(trace) if trace else None
        except InputError:
            self.folder.rmdir()
            raise
        self.window: Window | None = None
        self.prompt = Prompt(self)
        self._drawn = [
            word for word in (PLOT, NET) if plots and simulation._run.vocabulary.has(word)
        ]
        self._heeds_pause = True
        self._live = False  # whether the window follows the cycles as they run
        self._pause_wanted = self._ctrl_c = False
        self._failure: ModelError | None = None
        simulation._listener = self._hear

    @property
    def at_end(self) -> bool:
        simulation = self.simulation
        return simulation.cycle >= simulation.cycles or simulation._run.observer.ended

    def run(self, pause: bool = False) -> int:
        """Run, pause where asked, save whatever happens, and give the exit status."""
        simulation = self.simulation
        note(f"Running {simulation._title()}, {counted(simulation.cycles, 'cycle')}.")
        simulation._write(self.folder, "running")
        try:
            if self._drawn:
                self.window = Window.open(f"SLAPP: {simulation._title()}")
            self._run_and_pause(pause)
            status = "failed" if self._failure else "finished" if self.at_end else "stopped"
        except ModelError as error:
            note(error)
            self._failure, status = error, "failed"
        except KeyboardInterrupt:
            note("\nInterrupted.")
            status = "interrupted"
        except BaseException:
            simulation._write(self.folder, "stopped")
            raise
        return self._conclude(status)

    def _run_and_pause(self, pause: bool) -> None:
        while pause or not self.at_end:
            if pause:
                self._heeds_pause, self.simulation._history.keep_checkpoints = False, True
                self.prompt.converse(after_ctrl_c=self._ctrl_c)
                if self.prompt.quit:
                    return
            self.go(self.simulation.cycles)
            pause = self._pause_wanted

    def go(self, cycles: int) -> None:
        """Run so many cycles, unless the run ends or a pause is asked for."""
        simulation = self.simulation
        last = min(simulation.cycles, simulation.cycle + cycles)
        self._pause_wanted = self._ctrl_c = False
        self._live = last > simulation.cycle + 1
        pauses = self.ctrl_c_pauses or self.prompt.open

        def done(event: Acted | str) -> bool:
            if event == CLOCK:
                bar.update(simulation.cycle)
                return simulation.cycle >= last or self._pause_wanted
            return (
                event == PAUSE
                and self._pause_wanted
                and not simulation._run.only_looks_until_clock()
            )

        with ProgressBar("cycles", last) as bar, on_ctrl_c(self._ask_to_pause if pauses else None):
            self._advance(done, simulation.cycle < last)

    def one_row(self) -> Acted | None:
        """Run the next row, if this cycle or the next has one."""
        simulation, acted = self.simulation, []
        last = min(simulation.cycles, simulation.cycle + 1 + (simulation._run.ticks > 0))
        self._live = False

        def done(event: Acted | str) -> bool:
            if isinstance(event, Acted):
                acted.append(event)
            return bool(acted) or simulation.cycle >= last

        self._advance(done, not self.at_end)
        return acted[0] if acted else None

    def _advance(self, done: Callable[[Acted | str], bool], going: bool) -> None:
        if self._failure:
            self._went_back()
        try:
            self.simulation._advance(done, going)
        except ModelError as error:
            self._failure = error
            raise

    def back(self, cycles: int) -> None:
        self.simulation.back(cycles)
        self._went_back()

    def _went_back(self) -> None:
        self._failure = None
        if self.trace:
            self.trace.forget_after(self.simulation.cycle)

    def _ask_to_pause(self) -> None:
        if self._ctrl_c:
            raise KeyboardInterrupt
        self._ctrl_c = self._pause_wanted = True

    def _hear(self, event: Acted | str) -> None:
        if isinstance(event, Acted):
            if self.trace:
                self.trace.add(event)
        elif event == PAUSE:
            self._pause_wanted |= self._heeds_pause
        elif event in (ASK_ALL, ASK_ONE):
            inspection.answer(self.simulation, everyone=event == ASK_ALL)
        elif self.window and self._live:
            if event in self._drawn:
                self.window.frame(self._pictures, self.simulation.world.cycle)
            self.window.attend_now_and_then()
            if self.window.pressed:  # any button stops a running model, and Pause does no more
                self._pause_wanted = True
                if self.window.pressed[0] == RUN:
                    self.window.pressed.popleft()

    def _pictures(self) -> dict[str, Picture]:
        return self.simulation._pictures(self._drawn)

    def redraw(self) -> None:
        if self.window and not self.window.closed:
            self.window.draw(self._pictures(), self.simulation.world.cycle)

    def plot(self, names: tuple[str, ...]) -> None:
        """Save one picture in the run's folder, and show it if there is a screen."""
        if not self.plots:
            raise InputError("This run draws nothing, because of --no-plot.")
        from ..views.figures import save_figure

        picture, cycle = self.simulation._picture_named(names), self.simulation.world.cycle
        stem = re.sub(r"\W+", "-", " ".join(["plot", *names[:3], "cycle", str(cycle)]))
        paths = (self.folder / f"{stem}{f'-{n}' * (n > 1)}.png" for n in count(1))
        path = next(path for path in paths if not path.exists())
        save_figure(picture, cycle, path)
        if self.window:
            self.window.show_apart(picture, cycle, " ".join(["SLAPP:", *names]))
        print(f"Saved: {shown_path(path)}")

    def _conclude(self, status: str) -> int:
        simulation = self.simulation
        with on_ctrl_c(lambda: None):
            self._save(status)
        if simulation.cycle and status in ("finished", "stopped"):
            inspection.show_series(simulation, cycles=1)
        kept = "saved" if status == "finished" else "kept"
        print(f"{counted(simulation.cycle, 'cycle')} {kept} in {shown_path(self.folder)}")
        if self._drawn and simulation.cycle:
            try:
                if names := simulation._write_figures(self.folder):
                    print("Pictures:", ", ".join(shown_path(self.folder / name) for name in names))
                if status == "finished":
                    self.redraw()
            except ModelError as error:
                note(error)
                return _EXITS.get(status, MODEL_FAILED)
        return _EXITS.get(status, DONE)

    def _save(self, status: str) -> None:
        error = str(self._failure) if self._failure else None
        try:
            self.simulation._write(self.folder, status, error)
        except files.WriteError as failure:
            note(failure)
            self.folder = run_folder.claim(None, self.simulation._project.name, [])
            self.simulation._write(self.folder, status, error)
        if self.trace:
            self.trace.close()

    def linger(self) -> None:
        """Keep the window of a finished run open for someone who sits at the terminal."""
        window = self.window
        if window is None:
            return

        def closed() -> bool:
            window.attend()
            return window.closed

        if self.at_end and not self.prompt.quit and not window.closed and at_terminal():
            window.remove_buttons()
            with suppress(EOFError, KeyboardInterrupt):
                self.prompt.keyboard.read(lambda: "Close the window, or press Enter. ", closed)
        window.close()
