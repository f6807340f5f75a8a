"""Messages for the user, some with a button that remedies what they report."""

import logging
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

MOST_KEPT = 20


class Notice(NamedTuple):
    text: str
    is_warning: bool
    label: str
    remedy: Callable[[], None] | None


class Notices(logging.Handler):
    """It is also a log handler, to collect the warnings that a model gives as it runs."""

    def __init__(self) -> None:
        super().__init__()
        self._numbers = count(1)
        self._kept: dict[int, Notice] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.warn(record.getMessage())

    def tell(self, text: str) -> None:
        """Report what has been done. The next such report replaces this one."""
        self._kept = {number: item for number, item in self._kept.items() if item.is_warning}
        self._kept[next(self._numbers)] = Notice(text, False, "", None)

    def warn(self, text: str, label: str = "", remedy: Callable[[], None] | None = None) -> None:
        others = [(number, item) for number, item in self._kept.items() if item.text != text]
        self._kept = dict(others[-MOST_KEPT:])
        self._kept[next(self._numbers)] = Notice(text, True, label, remedy)

    def dismiss(self, number: int) -> None:
        self._kept.pop(number, None)

    def apply_remedy(self, number: int) -> None:
        if (notice := self._kept.get(number)) and notice.remedy:
            notice.remedy()
            self.dismiss(number)

    def forget_run(self) -> None:
        """Drop the warnings of a run that has been replaced. Those with a remedy stay."""
        self._kept = {
            number: item
            for number, item in self._kept.items()
            if item.remedy or not item.is_warning
        }

    def clear(self) -> None:
        self._kept = {}

    def shown(self) -> list[dict[str, Any]]:
        return [
            {"number": number, "text": item.text, "warning": item.is_warning, "remedy": item.label}
            for number, item in self._kept.items()
        ]
