"""The only thread that touches the run: it executes commands, runs cycles and sends frames."""

import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

from ..running.driver import log
from .controller import Controller
from .frames import Frames, status

SECONDS_BETWEEN_FRAMES = 0.04
SLOW_PHASES = ("starting", "updating", "compiling")
JOINED, LEFT, DRAWN = "joined", "left", "drawn"

Message = dict[str, Any]


class Tab:
    """A connected browser tab. It gets a new frame only after it has drawn the previous one."""

    def __init__(self, controller: Controller, send: Callable[[Message], None]) -> None:
        self.frames, self.send = Frames(controller), send
        self.drawing, self.due = False, 0.0


class EventLoop:
    def __init__(self, controller: Controller) -> None:
        self.controller, self.status = controller, status(controller)
        self.inbox: SimpleQueue[tuple[Tab, Message | str] | None] = SimpleQueue()
        self._tabs: list[Tab] = []

    def run(self) -> None:
        """Process messages and run the model until None arrives in the inbox."""
        log.addHandler(self.controller.notices)
        try:
            wait = 0.0
            while self._process_inbox(wait):
                if status(self.controller)["phase"] in SLOW_PHASES:
                    self._show()
                wait = self._guarded(self.controller.work) or 0
                wait = min(wait, self._show())
        finally:
            log.removeHandler(self.controller.notices)

    def _guarded(self, work: Callable[[], Any]) -> Any:
        """Call `work` and log any exception, so that the run survives and can still be saved."""
        try:
            return work()
        except Exception as error:
            if bench := self.controller.bench:
                bench.player.pause(bench.current)
            log.exception("Something went wrong in SLAPP: %s: %s", type(error).__name__, error)
            return None

    def _process_inbox(self, wait: float) -> bool:
        try:
            while item := self.inbox.get(wait > 0, wait or None):
                self._read(*item)
                wait = 0
        except Empty:
            return True
        return False

    def _read(self, tab: Tab, message: Message | str) -> None:
        if isinstance(message, dict):
            number = message.pop("id", None)
            reply = self._guarded(lambda: self.controller.execute(message))
            tab.send({"reply": {"error": "That failed."} if reply is None else reply, "id": number})
        elif message == JOINED:
            self._tabs.append(tab)
        elif message == LEFT:
            self._tabs.remove(tab)
        else:
            tab.drawing = False

    def _show(self) -> float:
        """Send the frames that are due, and return the seconds until the next one is."""
        before, self.status = self.status, status(self.controller)
        now, wait = time.monotonic(), 1.0
        for tab in self._tabs:
            if not tab.drawing and now >= tab.due:
                if frame := self._guarded(tab.frames.next):
                    tab.drawing, tab.due = True, now + SECONDS_BETWEEN_FRAMES
                    tab.send({"frame": frame})
                continue
            if before["phase"] != self.status["phase"] in SLOW_PHASES:
                tab.send({"frame": tab.frames.next(brief=True), "aside": True})
            wait = wait if tab.drawing else min(wait, tab.due - now)
        return wait
