"""The steps of a model's cycle in running order, with the comments that its schedule has."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ..engine.actions.action import Action
from ..engine.actions.calls import ParameterChange, SetCall, WorldCall
from ..engine.actions.loop import End, Loop
from ..engine.words import MODEL_STEP, READ_SCRIPT
from ..inputs.names import key
from ..inputs.problems import Place
from ..inputs.schedule.loop_rows import loop_cells
from ..inputs.schedule.reader import main_sheet, schedule_rows, schedule_sheets, split_title
from ..inputs.schedule.records import COMMENTS, DECLARATIONS, EACH, FOREVER, Container, Word
from ..inputs.sheets.cells import Cells
from ..model.class_fields import Method
from ..model.parameters import value_of
from ..running.driver import Driver


class Step(NamedTuple):
    """A row that acts, or one that opens a block. `depth` counts the blocks around it."""

    number: int
    depth: int
    action: Action
    comment: str

    @property
    def opens_block(self) -> bool:
        return isinstance(self.action, Loop)

    @property
    def who(self) -> str:
        """Column A, with any probability or count."""
        row, call = self.action.row, self.action.call
        if isinstance(call, WorldCall | ParameterChange):
            return row.who
        share = row.share.text if row.share else str(row.amount or "")
        if not share:
            return row.who
        is_count = row.amount and share.startswith("-")
        return f"{row.who}, " + (f"{share[1:]} at random" if is_count else f"share {share}")

    @property
    def what(self) -> str:
        row, call = self.action.row, self.action.call
        value = row.word.text if row.word else row.amount
        if loop := row.loop:
            if loop.word == EACH:
                order = f"from the highest {loop.order.text}" if loop.order else "in random order"
                return f"one after another, {order}"
            return (
                f"{'at most ' if loop.until else ''}{loop.passes.text} times" if loop.passes else ""
            )
        if isinstance(call, ParameterChange):
            return f"${call.method} = {value}"
        if isinstance(call, WorldCall) and row.amount:
            return f"{call.method}({value})"
        return call.method if call else row.method.text

    @property
    def types(self) -> list[str]:
        """The types of agents to which the step sends a method."""
        if not isinstance(call := self.action.call, SetCall):
            return []
        return [call.set] if call.set in call.functions else list(call.functions)

    @property
    def methods(self) -> list[Method]:
        call = self.action.call
        if isinstance(call, SetCall):
            return list(dict.fromkeys(call.functions[name] for name in self.types))
        return [call.function] if isinstance(call, WorldCall) else []

    @property
    def meaning(self) -> str:
        """The row's comment, or else the first paragraphs of its methods' docstrings."""
        texts = ((inspect.getdoc(method) or "").partition("\n\n")[0] for method in self.methods)
        return self.comment or " ".join(dict.fromkeys(texts))


@dataclass
class Stage:
    """Steps that follow one another, and that run in the same cycles."""

    when: str
    comment: str = ""
    steps: list[Step] = field(default_factory=list)


def _comment(cells: Cells) -> str:
    """Column D counts too, unless it has a container's period."""
    remarks = [cell.text for column, cell in cells.items() if column >= COMMENTS]
    has_period = (
        0 in cells and cells[0].text[:1] == "#" and key("".join(remarks[:1]))[:5] == "every"
    )
    return " ".join(remarks[has_period:])


def title_lines(driver: Driver) -> list[str]:
    """The texts above the schedule's first container that declare nothing."""
    sheet = main_sheet(schedule_sheets(driver.project.schedule_source()))
    rows = split_title(schedule_rows(sheet))[0]
    texts = (cells for cells in rows if not (0 in cells and key(cells[0].text) in DECLARATIONS))
    return [" ".join(cell.text for cell in cells.values()) for cells in texts]


class _StageBuilder:
    def __init__(self, driver: Driver) -> None:
        self.driver, self.unit = driver, driver.labels.time_unit
        self.lookup = partial(value_of, driver.history.blueprint.parameters)
        self.stages: list[Stage] = []
        self.count = self.depth = 0
        project = driver.project
        sources = [project.schedule_source(), *(policy.source for policy in project.policies)]
        self.comments = {
            _line(cells[0].place): _comment(loop_cells(cells, project.set_names()) or cells)
            for source in sources
            for sheet in schedule_sheets(source)
            for cells in schedule_rows(sheet)
            if 0 in cells
        }

    def add_words(self, words: Sequence[Word]) -> None:
        run = self.driver.run
        for word in words:
            if key(word.text) == MODEL_STEP:
                self.add_words(run.vocabulary.model)
            elif key(word.text) == key(READ_SCRIPT):
                for when, comment, actions in self._sections():
                    self._add(when, comment, actions)
            elif actions := run.vocabulary.actions.get(word, []):
                self._add(f"Every {self.unit} ({word.text})", "", actions)

    def _sections(self) -> Iterator[tuple[str, str, Sequence[Action]]]:
        for part in self.driver.run.aesop.script.parts:
            when = self._when(part.container)
            when += f" (policy {part.policy})" if part.policy else ""
            if part.alternative and len(part.alternative.containers) > 1:
                when += f", at one of {len(part.alternative.containers)} places"
            comment = "" if part.resumed else self.comments.get(_line(part.container.place), "")
            yield when, comment, part.actions

    def _add(self, when: str, comment: str, actions: Sequence[Action]) -> None:
        if actions and (comment or not self.stages or self.stages[-1].when != when):
            self.stages.append(Stage(when, comment))
        for action in actions:
            if isinstance(action, End):
                self.depth -= 1
                continue
            self.count += 1
            remark = self.comments.get(_line(action.row.target.place), "")
            self.stages[-1].steps.append(Step(self.count, self.depth, action, remark))
            self.depth += isinstance(action, Loop)

    def _when(self, container: Container) -> str:
        cycles, unit = container.cycles(self.lookup), self.unit
        endless = cycles.stop > FOREVER
        if not cycles:
            text = "Never, with these parameters"
        elif cycles[1:] and cycles.step > 1:
            first = ", ".join(map(str, cycles[:3]))
            more = " and so on" if endless else f" and so on to {cycles[-1]}" if cycles[3:] else ""
            text = f"In {unit} {first}{more}"
        elif endless:
            text = f"Every {unit}" if cycles.start == 1 else f"From {unit} {cycles.start} on"
        else:
            text = (
                f"From {unit} {cycles[0]} to {cycles[-1]}"
                if cycles[1:]
                else f"In {unit} {cycles[0]}"
            )
        amounts = (container.first, container.last, container.every)
        names = dict.fromkeys(str(a) for a in amounts if a and isinstance(a.value, str))
        text += f" ({', '.join(names)})" if names else ""
        if condition := container.condition:
            text += f", if {condition.text_of(condition.tree)}"
        return text


def _line(place: Place) -> tuple[str, str | None, int | None]:
    return place.file, place.sheet, place.row


def stages_of(driver: Driver) -> list[Stage]:
    builder = _StageBuilder(driver)
    builder.add_words(driver.run.vocabulary.observer)
    return builder.stages
