"""Handling of Ctrl-C and of termination signals."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager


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
