"""Discards what one thread prints, while the other threads print as usual."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_LOCK = threading.Lock()
_silent: list[int] = []  # a thread is listed once for each block that it is in


class _Filter:
    """Takes the place of `sys.stdout` while any thread is silenced."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        if self.stream is not None and threading.get_ident() not in _silent:
            self.stream.write(text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def flush(self) -> None:
        if self.stream is not None:
            self.stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def silenced() -> Iterator[None]:
    """Unlike `contextlib.redirect_stdout`, this may be used by several threads at once."""
    with _LOCK:
        if not isinstance(sys.stdout, _Filter):
            sys.stdout = _Filter(sys.stdout)
        _silent.append(threading.get_ident())
    try:
        yield
    finally:
        with _LOCK:
            _silent.remove(threading.get_ident())
            if not _silent and isinstance(sys.stdout, _Filter):
                sys.stdout = sys.stdout.stream
