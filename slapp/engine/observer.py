"""The Observer: repeats its words, steps the Model and keeps the clock."""

from __future__ import annotations

from collections.abc import Sequence

from ..inputs.names import key
from ..inputs.schedule.records import Word
from .model import Model
from .words import CLOCK, END, MODEL_STEP


class Observer:
    """Does `modelStep`, `clock` and `end` itself, and hands every word to its caller."""

    def __init__(self, words: Sequence[Word], model: Model) -> None:
        self.words = [(key(word.text), word) for word in words]
        self.model = model
        self.position = 0
        self.cycle = 1
        self.ended = False

    def advance(self) -> tuple[str, Word] | None:
        """Go one word or row further. Gives the word passed, with its key; None in mid-step."""
        name, _ = passed = self.words[self.position]
        if name == MODEL_STEP and not self.model.advance(self.cycle):
            return None
        self.position = (self.position + 1) % len(self.words)
        self.cycle += name == CLOCK
        self.ended = name == END
        return passed
