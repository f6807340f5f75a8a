"""Handling of Ctrl-C and of termination signals."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache

_CONSOLE_CLOSED = 2
_SECONDS_TO_SAVE = 10  # Windows itself ends the process after about five


class Terminated(KeyboardInterrupt):
    """The system ended the program, for example at a job's time limit. No user can be asked."""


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


def on_ctrl_c(handler: Callable[[], None] | None) -> AbstractContextManager[None]:
    """Call `handler` instead of interrupting."""
    return _handled(signal.SIGINT, handler)


def on_console_event(event: int) -> bool:
    """Windows ends the process as soon as this returns, so it waits while the run is saved."""
    number = getattr(signal, "SIGBREAK", None)
    if event == _CONSOLE_CLOSED and number and callable(signal.getsignal(number)):
        _thread.interrupt_main(number)
        time.sleep(_SECONDS_TO_SAVE)
    return False


@cache
def _watch_console() -> object:
    """Install the handler for good. The cache keeps it alive."""
    handler = None
    if sys.platform == "win32":
        import ctypes

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    return handler


@contextmanager
def ended_like_ctrl_c() -> Iterator[None]:
    """SIGTERM and SIGHUP raise `Terminated`, once, unless they are ignored, as under nohup.

    On Windows, so do Ctrl-Break and closing the console.
    """
    _watch_console()
    raised = False

    def end() -> None:
        nonlocal raised
        if not raised:
            raised = True
            raise Terminated

    with ExitStack() as stack:
        for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP", "SIGBREAK")):
            if number and signal.getsignal(number) is signal.SIG_DFL:
                stack.enter_context(_handled(number, end))
        yield
