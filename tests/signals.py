"""Starts a process that can be sent signals, on Windows too, and sends them."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from tests.support import UNDER_WINE

_NO_BREAK = pytest.mark.skipif(UNDER_WINE, reason="Wine 8 cannot send Ctrl-Break to a console")
ENDINGS = [pytest.param("SIGBREAK", marks=_NO_BREAK)] if os.name == "nt" else ["SIGTERM", "SIGHUP"]
"""The signals with which this system asks a program to end, as parameters for a test."""

# Windows sends these keys to all the processes of a console, when one of them asks it to.
_CONSOLE_EVENTS = {"SIGINT": 0, "SIGBREAK": 1}
_PRESS_KEYS = """
import ctypes, signal, sys
for number in signal.SIGINT, signal.SIGBREAK:
    signal.signal(number, signal.SIG_IGN)
pid, event = map(int, sys.argv[1:])
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
if not kernel.AttachConsole(pid):
    raise ctypes.WinError()
kernel.SetConsoleCtrlHandler(None, True)
if not kernel.GenerateConsoleCtrlEvent(event, 0):
    raise ctypes.WinError()
"""


def heed_signals():
    """For a child process: a test run in the background would hand down ignored signals."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def started(command, **options):
    """Like `Popen`. On Windows the process gets a console of its own, which has no window."""
    if os.name == "nt":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # as heed_signals does
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
    else:
        options["preexec_fn"] = heed_signals
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def send(process, name):
    """Send a signal to a process from `started`. On Windows, SIGINT is Ctrl-C in its console."""
    if name == "SIGKILL":
        process.kill()
    elif os.name == "nt":
        arguments = str(process.pid), str(_CONSOLE_EVENTS[name])
        subprocess.run([sys.executable, "-c", _PRESS_KEYS, *arguments], check=True, timeout=100)
    else:
        process.send_signal(getattr(signal, name))


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
