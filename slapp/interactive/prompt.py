"""The commands of the pause prompt."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..inputs.names import find, hint, quoted
from ..inputs.numbers import to_whole
from ..inputs.problems import InputError, SlappError
from ..inputs.schedule.records import REPEAT, WORLD
from ..inputs.source import Source, shown_path
from ..model.errors import ModelError
from ..model.parameters import as_text, named
from ..results.trace import TraceLine
from . import inspection
from .keyboard import Keyboard, at_terminal
from .signals import Terminated
from .terminal import counted, note, print_table
from .window import BACK, STEP

if TYPE_CHECKING:
    from .session import Session

_WORD = re.compile(r'"([^"]*)"|\'([^\']*)\'|(\S+)')

HELP = (
    ("Enter", "run one more cycle"),
    ("run N", "run N cycles"),
    ("step N", "the same as run N; step alone runs one cycle"),
    ("run", "run to the end, then save and quit"),
    ("row", "run one schedule row"),
    ("show", "show the latest values of the series"),
    ("show SET", "show the members of the set as a table"),
    ("show SET NUMBER", "show one agent"),
    ("show FORMULA", "show its value; SET where CONDITION lists the members"),
    ("plot NAME", "plot a series or a view"),
    ("plot SET FIELD", "plot the distribution of a field"),
    ("plot NAME by GROUP", "plot a family of series by group; add cycles, as in 21-50"),
    ("plot ... FILE", "save the picture as this .pdf, .svg or .png file"),
    ("set", "list the parameters"),
    ("set NAME VALUE", "change a parameter from here on"),
    ("reload", "read the schedule again from its file"),
    ("back N", "go back N cycles"),
    ("export SET FILE", "save a set as .csv or .xlsx, or a network as .graphml"),
    ("quit", "save and quit"),
)


class PromptCommand(NamedTuple):
    handler: Callable[..., None]
    counts: range
    """How many words may follow."""


class Prompt:
    """Asks for commands until one ends the pause."""

    def __init__(self, session: Session) -> None:
        self.session, self.driver = session, session.driver
        self.keyboard = Keyboard(self._completions)
        self.open = False
        self.quit = False
        self.commands = {
            "run": PromptCommand(self._run, range(2)),
            "step": PromptCommand(lambda count="1": self._run(count), range(2)),
            "row": PromptCommand(self._row, range(1)),
            "show": PromptCommand(self._show, range(3)),
            "plot": PromptCommand(lambda *names: session.plot(names), range(20)),
            "set": PromptCommand(self._set, range(20)),
            "reload": PromptCommand(self._reload, range(1)),
            "back": PromptCommand(self._back, range(2)),
            "export": PromptCommand(self._export, range(2, 20)),
            "help": PromptCommand(lambda *_: print_table(["type", "effect"], HELP), range(2)),
            "quit": PromptCommand(self._quit, range(1)),
        }

    def read_commands(self, after_ctrl_c: bool = False) -> None:
        """Execute commands until `run`, `quit` or the end of input."""
        print("Paused. Enter runs one more cycle; help lists the commands.")
        self.session.redraw()
        self.open = True
        while self.open:
            try:
                line = self.keyboard.read(
                    self._text, self._button_pressed if self.session.window else None
                )
            except EOFError:
                if after_ctrl_c and not at_terminal():  # nobody is there to type quit
                    raise KeyboardInterrupt from None
                return
            except KeyboardInterrupt as interrupt:
                if isinstance(interrupt, Terminated) or not at_terminal():
                    raise
                print("Type quit to save and quit.")
                continue
            after_ctrl_c = False
            self._execute(line)

    def _button_pressed(self) -> bool:
        assert self.session.window
        self.session.window.process_events()
        return bool(self.session.window.pressed)

    def _text(self) -> str:
        driver = self.driver
        where = f"in cycle {driver.cycle + 1}" if driver.run.ticks else f"cycle {driver.cycle}"
        if self._schedule_changed():
            return (
                f"{where} of {driver.cycles} (the schedule file has changed: type reload to use "
                "it)> "
            )
        return f"{where} of {driver.cycles}> "

    def _files_in_use(self) -> list[Source]:
        policies = self.driver.run.aesop.script.policies
        return [self.driver.schedule_in_use(), *(f for p in policies for f in p.files().values())]

    def _schedule_changed(self) -> bool:
        for source in self._files_in_use():
            with suppress(InputError):  # a spreadsheet program removes the file as it saves
                if source.path and Source.read(source.path).data != source.data:
                    return True
        return False

    def _execute(self, line: str | None) -> None:
        try:
            if line is None:
                self._press()
            elif formula := self._formula_in(line):
                inspection.show_formula(self.driver, formula)
            elif words := ["".join(parts) for parts in _WORD.findall(line)]:
                self._command(*words)
            elif self.driver.at_end:
                self.open = False
            else:
                self._run("1")
        except ModelError as error:
            note(error)
            note(
                "The agents are as the failure left them. The next step starts that cycle again "
                "from its beginning."
            )
        except SlappError as error:
            note(error)

    def _formula_in(self, line: str) -> str | None:
        """The formula after `show`, or None if the line only names a set or one of its agents."""
        command, *words = line.split() or [""]
        if not (words and find(command, ["show"])):
            return None
        plain = find(words[0].strip("\"'"), self.driver.listing.sets) and len(words) <= 2
        return None if plain else " ".join(words)

    def _press(self) -> None:
        assert self.session.window
        button = self.session.window.pressed.popleft()
        if button == BACK:
            self._back()
        else:
            self._run("1" if button == STEP else str(max(1, self.driver.cycles)))

    def _command(self, word: str, *words: str) -> None:
        name = find({"?": "help", "exit": "quit", "q": "quit"}.get(word, word), self.commands)
        if name is None:
            raise InputError(f"There is no command {quoted(word)}. {hint(word, self.commands)}")
        if len(words) not in self.commands[name].counts:
            forms = " or ".join(form for form, _ in HELP if form.split()[0] == name) or name
            raise InputError(f"Type: {forms}")
        self.commands[name].handler(*words)

    def _run(self, count: str | None = None) -> None:
        if count is None:
            self.open = False
            return
        cycles = _count(count)
        if not self.driver.at_end:
            self.session.go(cycles)
            self.session.redraw()
        if self.driver.at_end:
            print("This is the last cycle. Enter saves and quits; back N goes back.")

    def _row(self) -> None:
        if acted := self.session.one_row():
            row = acted.action.row
            who = f"{counted(acted.agents, 'agent')} acted"
            if row.loop and row.loop.word == REPEAT:
                who = f"{acted.agents:,} {'pass' if acted.agents == 1 else 'passes'}"
            elif acted.action.set == WORLD:
                who = "done" if acted.agents else "not this time"
            print(f"cycle {acted.cycle}, {TraceLine.of(acted).cell}: {row}: {who}")
        else:
            print("This is the last cycle." if self.driver.at_end else "That cycle had no rows.")
        self.session.redraw()

    def _show(self, set_name: str | None = None, number: str | None = None) -> None:
        if set_name is None:
            inspection.show_series(self.driver)
        elif number is None:
            inspection.show_set(self.driver, set_name)
        else:
            inspection.show_agent(self.driver, set_name, number)

    def _set(self, *words: str) -> None:
        driver = self.driver
        if not words:
            inspection.show_parameters(driver.world.parameters)
            return
        name, value = re.split(r"\s*=\s*|\s+|$", " ".join(words), maxsplit=1)
        name = named(type(driver.world.parameters), name).name
        before = as_text(driver.parameters[name])
        if not value:
            raise InputError(f"{name} is {before}. To change it, type: set {name} VALUE")
        driver.set(name, value)
        self.session.write_results()
        print(f"{name} is {as_text(driver.parameters[name])} from here on; it was {before}.")

    def _reload(self) -> None:
        unchanged = not self._schedule_changed()
        try:
            self.driver.reload()
        except InputError as error:
            raise SlappError(f"{error}\nThe old schedule stays.") from None
        self.session.write_results()
        read = " and ".join(source.shown for source in self._files_in_use())
        print(f"Read {read}. The schedule holds from cycle {self.driver.run.aesop.opened + 1}.")
        if unchanged:
            note("But the file has not changed. Did you edit this one, and save it in its format?")

    def _back(self, count: str = "1") -> None:
        changes = list(self.driver.history.changes)
        self.session.back(_count(count))
        for change in changes[len(self.driver.history.changes) :]:
            print(f"Undone: {change}")
        self.session.redraw()

    def _export(self, name: str, *file: str) -> None:
        path = Path(" ".join(file)).expanduser()
        inspection.export(self.driver, name, path)
        print(f"Written: {shown_path(path)}")

    def _quit(self) -> None:
        self.open, self.quit = False, True

    def _completions(self, before: list[str]) -> list[str]:
        driver = self.driver
        sets, views = driver.listing.sets, driver.run.aesop.binder.definition.views
        match before:
            case []:
                return list(self.commands)
            case ["set"]:
                return list(driver.parameters)
            case ["show"]:
                return list(sets)
            case ["export"]:
                return [*sets, *views]
            case ["plot", set_name] if find(set_name, sets):
                return driver.listing.fields(set_name)
            case ["plot", *_]:
                return list(dict.fromkeys([*driver.run.recorder.columns, *views, *sets]))
        return []


def _count(text: str) -> int:
    with suppress(ValueError):
        if (count := to_whole(text)) > 0:
            return count
    raise InputError(f"{quoted(text)} is not a number of cycles. Give a whole number above 0.")
