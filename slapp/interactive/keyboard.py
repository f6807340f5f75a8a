"""Reads input lines from a terminal or a pipe, while keeping the plot window responsive."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterable
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from prompt_toolkit import PromptSession

Completions = Callable[[list[str]], Iterable[str]]
IdleCallback = Callable[[], bool]
"""Called while waiting for a line. It returns true to end the wait."""

_TICK = 0.02


def at_terminal() -> bool:
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return False
    if sys.platform == "win32":  # where NUL also passes for a terminal
        import ctypes
        import msvcrt

        mode, kernel = ctypes.byref(ctypes.c_ulong()), ctypes.windll.kernel32
        handles = (ctypes.c_void_p(msvcrt.get_osfhandle(number)) for number in (0, 1))
        return all(kernel.GetConsoleMode(handle, mode) for handle in handles)
    return True


def read_line(prompt: str) -> str:
    """Like `input`, and echoes a piped answer so that the output reads as a dialogue."""
    try:
        line = input(prompt) if sys.stdin else ""
    except EOFError:
        print()
        raise
    if not (sys.stdin and sys.stdin.isatty()):
        print(line)
    return line.lstrip("\ufeff")


class Keyboard:
    def __init__(self, completions: Completions) -> None:
        self.completions = completions
        self._session: PromptSession[str | None] | None = None
        self._piped: SimpleQueue[str] | None = None
        self._unfinished = ""

    def read(self, prompt: Callable[[], str], on_idle: IdleCallback | None = None) -> str | None:
        """Return a line, or None if `on_idle` ended the wait. End of input is `EOFError`."""
        if at_terminal():
            return self._from_terminal(prompt, on_idle)
        if on_idle is None and self._piped is None:
            return read_line(prompt())
        print(prompt(), end="", flush=True)
        line = self._from_pipe(on_idle)
        print((line or "").rstrip("\n"))
        if line == "":
            raise EOFError
        return line

    def _from_pipe(self, on_idle: IdleCallback | None) -> str | None:
        if self._piped is None:
            queue = self._piped = SimpleQueue[str]()
            threading.Thread(target=lambda: queue.put(sys.stdin.readline()), daemon=True).start()
        while not (on_idle and on_idle()):
            try:
                line = self._piped.get(timeout=_TICK)
            except Empty:
                continue
            self._piped = None
            return line
        return None

    def _from_terminal(self, prompt: Callable[[], str], on_idle: IdleCallback | None) -> str | None:
        session = self._session = self._session or self._new_session()
        typed, self._unfinished = self._unfinished, ""

        def wait(context: object) -> None:
            while on_idle and not context.input_is_ready():  # type: ignore[attr-defined]
                if on_idle() and session.app.is_running and not session.app.is_done:
                    self._unfinished = session.default_buffer.text
                    session.app.exit(result=None)
                    return
                time.sleep(_TICK)

        return session.prompt(prompt, default=typed, inputhook=wait if on_idle else None)

    def _new_session(self) -> PromptSession[str | None]:
        from prompt_toolkit import PromptSession
        from prompt_toolkit.completion import CompleteEvent, Completer, Completion
        from prompt_toolkit.document import Document
        from prompt_toolkit.shortcuts import CompleteStyle

        completions = self.completions

        class Names(Completer):
            def get_completions(self, document: Document, _: CompleteEvent) -> list[Completion]:
                *before, begun = document.text_before_cursor.lstrip().split(" ")
                names = completions([word for word in before if word])
                fitting = (name for name in names if name.casefold().startswith(begun.casefold()))
                return [Completion(name, -len(begun)) for name in fitting]

        return PromptSession(
            completer=Names(),
            complete_style=CompleteStyle.READLINE_LIKE,
            complete_while_typing=False,
            refresh_interval=0.5,
        )
