"""The words of observerActions.txt and modelActions.txt, resolved before the first cycle."""

from __future__ import annotations

from collections.abc import Sequence

from ...inputs.names import key
from ...inputs.numbers import is_number, to_number
from ...inputs.problems import Place, Problems
from ...inputs.schedule.records import Word
from ..actions.action import Action
from ..state.sets import Shared
from ..words import CLOCK, END, MODEL_STEP, PRUNE, READ_SCRIPT
from .binder import Binder

_OBSERVER_WORDS = (
    *("modelStep", "visualizePlot", "visualizeNet", "pause", "clock"),
    *("ask_all", "ask_one", "prune", "end"),
)
_MODEL_WORDS = ("reset", READ_SCRIPT, "move")


class Vocabulary(Shared):
    """The two lists of words, with the actions behind those that call the model's code."""

    def __init__(self) -> None:
        self.observer: list[Word] = []
        self.model: list[Word] = []
        self.actions: dict[Word, list[Action]] = {}
        self.prune_below: float | None = None

    def has(self, name: str) -> bool:
        return any(key(word.text) == name for word in self.observer)

    def bind_observer(
        self, words: Sequence[Word], file: Place, binder: Binder, problems: Problems
    ) -> None:
        for word in words:
            if is_number(word.text) and self.observer and key(self.observer[-1].text) == PRUNE:
                try:
                    self.prune_below = to_number(word.text)
                except ValueError as error:
                    problems.error(word.place, str(error))
                continue
            self.observer.append(word)
            if key(word.text) not in map(key, _OBSERVER_WORDS):
                self.actions[word] = binder.added_word(word, _OBSERVER_WORDS, problems)
        if not (self.has(CLOCK) or self.has(END)):
            problems.error(file, "without the word clock the first cycle would never end. Add it.")
        if not self.has(MODEL_STEP):
            problems.error(file, "without the word modelStep the model would never run. Add it.")

    def bind_model(
        self, words: Sequence[Word], file: Place, binder: Binder, problems: Problems
    ) -> None:
        self.model = list(words)
        for word in words:
            with problems.gathered():
                if key(word.text) == "reset":
                    self.actions[word] = binder.to_everyone(word, "set_new_cycle_values", False)
                elif key(word.text) == "move":
                    self.actions[word] = binder.to_everyone(word, "move", True)
                    if not self.actions[word]:
                        problems.warn(word.place, "no agent has a method move, so nobody moves.")
                elif key(word.text) != key(READ_SCRIPT):
                    self.actions[word] = binder.added_word(word, _MODEL_WORDS, problems)
        if key(READ_SCRIPT) not in (key(word.text) for word in words):
            problems.warn(file, "without the word read_script the schedule never runs.")
