"""Ctrl-C, and the signals by which a system ends a program."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager


class Terminated(KeyboardInterrupt):
    """A job's limit has been reached, or the terminal has closed. Nobody is there to be asked."""


@contextmanager
def _handled(number: int, handler: Callable[[], None] | None) -> Iterator[None]:
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(number, lambda *_: handler())
    try:
        yield
    finally:
        signal.signal(number, before)


@contextmanager
def on_ctrl_c(handler: Callable[[], None] | None) -> Iterator[None]:
    """Call `handler` instead of interrupting."""
    with _handled(signal.SIGINT, handler):
        yield


@contextmanager
def ended_like_ctrl_c() -> Iterator[None]:
    """SIGTERM and SIGHUP raise `Terminated`, once, unless they are ignored, as under nohup."""
    raised = False

    def end() -> None:
        nonlocal raised
        if not raised:
            raised = True
            raise Terminated

    with ExitStack() as stack:
        for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")):
            if number and signal.getsignal(number) is signal.SIG_DFL:
                stack.enter_context(_handled(number, end))
        yield
