"""The Model: one step is one pass through its words."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..inputs.names import key
from ..inputs.schedule.records import Word
from .words import READ_SCRIPT


class Model:
    """The Model layer, which goes through its list of actions in each cycle.

    `read_script` calls `run_next_row` until that gives false; `obey` does every other word.
    """

    def __init__(
        self,
        words: Sequence[Word],
        run_next_row: Callable[[int], bool],
        obey: Callable[[Word], None],
    ) -> None:
        self.words = [(word, key(word.text) == key(READ_SCRIPT)) for word in words]
        self.run_next_row, self.obey = run_next_row, obey
        self.position = 0

    def advance(self, cycle: int) -> bool:
        """Do one word or one schedule row; true when that ends the step."""
        if self.words:
            word, reads_script = self.words[self.position]
            if not reads_script:
                self.obey(word)
            elif self.run_next_row(cycle):
                return False
            self.position = (self.position + 1) % len(self.words)
        return self.position == 0
