"""Runs a classic folder with SLAPP's Observer and Model, calling the project's hooks."""

import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

from ..engine.model import Model
from ..engine.observer import Observer
from ..engine.words import READ_SCRIPT
from ..inputs.names import quoted
from ..inputs.problems import InputError, Place, Problems, SlappError
from ..inputs.schedule.records import Word
from ..model.errors import ModelError
from . import lists
from .aesop import ClassicAesop
from .folder import ClassicFolder
from .isolation import isolated
from .model_builder import ModelBuilder
from .project_code import MODEL_HOOKS, OBSERVER_HOOKS, ProjectCode
from .swarms import ObserverSwarm
from .warning_log import Printer, WarningLog, cause

INTERRUPTED = 130

_PROJECT_WORD = "own:"
_SIZES = ("nAgents", "worldXSize", "worldYSize", "nCycles")


def run_classic(folder: ClassicFolder, note: Printer) -> int:
    """Run the project and return the exit status. It asks its questions and prints its results."""
    folder.require_files()
    log = WarningLog(folder.path, note)
    try:
        with isolated(folder):
            _Run(ProjectCode(folder, log)).run()
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return stop.code or 0
        note(stop.code)
        return 1
    except KeyboardInterrupt:
        note("\nInterrupted.")
        return INTERRUPTED
    finally:
        log.print_summary()
    return 0


def _exact(words: Iterable[Word], engine_words: Collection[str]) -> list[Word]:
    """Prefix the project's words. The engine ignores case, but SLAPP3's `Clock` is not `clock`."""
    return [w if w.text in engine_words else w._replace(text=_PROJECT_WORD + w.text) for w in words]


class _Run:
    def __init__(self, code: ProjectCode) -> None:
        self.code, self.common, self.caller = code, code.common, code.caller
        self.folder, self.log = code.folder, code.log
        self.observer = ObserverSwarm()
        self.started = False

    def run(self) -> None:
        try:
            self._load_parameters()
            self._loop(self._build())
        except (SlappError, BrokenPipeError):
            raise
        except EOFError as error:
            raise InputError(
                "the project asks a question, and the input has ended. Run it in a terminal, or "
                f"pipe in a line for each answer.\n{cause(error, self.folder.path)}"
            ) from None
        except Exception as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> ModelError:
        cycle, place = self.common.cycle if self.started else 0, self.caller.place
        when = f"in cycle {cycle}" if self.started else "during set-up"
        if self.caller.last_failure and self.caller.last_failure[0] is error:
            when += f", running {self.caller.last_failure[1]}"
        lines = [f"The model failed {when}.", *([f"  {place}"] if place else [])]
        return ModelError("\n".join([*lines, cause(error, self.folder.path)]), cycle, place)

    def _load_parameters(self) -> None:
        self.code.hook("penPosition", "setPen")(self.observer)
        self.common.pro = self.folder.address
        self._try(self.code.observer_names.get("ini"), "readConfigFile")
        self.code.hook("parameters", "loadParameters")(self.observer)
        print()  # after a piped answer the last question's line is still open
        if unset := [name for name in _SIZES if not hasattr(self.observer, name)]:
            raise InputError(
                f"loadParameters must set {', '.join(f'self.{name}' for name in unset)}.",
                Place(f"{self.folder.place}/parameters.py"),
            )

    def _try(self, module: object, name: str) -> None:
        """Call a function that need not exist, and whose errors SLAPP3 ignores."""
        if function := getattr(module, name, None):
            try:
                function()
            except (Exception, SystemExit) as error:
                self.log.ignored_exception(error, name, lambda: "and the run goes on.")

    def _build(self) -> Observer:
        builder, problems = ModelBuilder(self.code, self.observer), Problems()
        builder.populate()
        random = self.code.model_names["random"]
        aesop = ClassicAesop(builder.model, builder.schedule_lines, self.caller, random)
        model_words = _exact(lists.words(self.folder, "modelActions"), [READ_SCRIPT])
        words = _exact(lists.observer_words(self.folder, problems), ["modelStep", "clock", "end"])
        self.log.show(problems)
        return Observer(words, Model(model_words, aesop.run_next_row, self._run_model_word))

    def _loop(self, engine: Observer) -> None:
        print(f"\n#### Project {self.folder.address} starting.\n")
        self.started = True
        self._print_time()
        if self.common.cycle > self.observer.nCycles:
            print("The # of required cycles is 0.")
            return
        while not self.observer.conclude:
            engine.cycle = self.common.cycle  # the project's to change, like nCycles
            if passed := engine.advance():
                self._run_observer_word(passed[1])

    def _print_time(self) -> None:
        print(f"Time ={self.common.cycle:2}")

    def _run_model_word(self, word: Word) -> None:
        name, model = word.text.removeprefix(_PROJECT_WORD), self.observer.modelSwarm
        self.caller.place = word.place
        if name in MODEL_HOOKS:
            self.code.hook("mActions", MODEL_HOOKS[name])(model)
        elif not self._other_step(self.code.model_names, name, model):
            self._unknown(name, word.place, "mActions.py")

    def _run_observer_word(self, word: Word) -> None:
        name, observer = word.text.removeprefix(_PROJECT_WORD), self.observer
        self.caller.place = word.place
        if name == "clock":
            self.common.cycle += 1
            self._print_time()
            if self.common.cycle > observer.nCycles:
                self._run_observer_word(word._replace(text="end"))
        elif name in OBSERVER_HOOKS:
            cycle = () if name == "visualizeNet" else (self.common.cycle,)
            self.code.hook("oActions", OBSERVER_HOOKS[name])(observer, *cycle)
        elif name != "modelStep":
            known = self._other_step(self.code.observer_names, name, observer)
            if name == "specialAction":
                self.code.execute(name, observer)
            elif name == "end":
                self._end()
            elif not known:
                self._unknown(name, word.place, "oActions.py")

    def _other_step(self, names: dict[str, Any], word: str, swarm: object) -> bool:
        return "otherSubSteps" in names and bool(names["otherSubSteps"](word, swarm))

    def _unknown(self, word: str, place: Place, module: str) -> None:
        detail = f"No otherSubSteps in {module} returns True for it."
        self.log.count(f"the step {quoted(word)} is not known", detail, place)

    def _end(self) -> None:
        self.observer.conclude = True
        self.caller.place = None
        with suppress(EOFError):
            input("enter to conclude")
        if not (sys.stdin and sys.stdin.isatty()):
            print()
        self._try(self.code.graphics, "closeNetworkXdisplay")
        self.code.execute("toBeExecuted", self.observer)
