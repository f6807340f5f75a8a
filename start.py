"""Start SLAPP from a clone: `python start.py ARGS` is `slapp ARGS`, and `--test` runs the tests.

On first use this makes a virtual environment in `.venv` and installs what SLAPP needs there.
"""

from __future__ import annotations

import hashlib
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

HOME = Path(__file__).resolve().parent
VENV = HOME / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def installed(names: str = "*-info") -> set[Path]:
    return {*VENV.glob(f"lib/*/site-packages/{names}"), *VENV.glob(f"Lib/site-packages/{names}")}


def name_home_in_ascii() -> None:
    """pip notes this folder in UTF-8, but Python 3.11 on Windows reads that in its code page."""
    for note in installed("*slapp_aesop.pth"):
        if not note.read_bytes().isascii():
            note.write_text(os.path.relpath(HOME, note.parent), encoding="ascii")


@contextmanager
def progress(log: Path) -> Iterator[None]:
    """Keep telling how far pip has come, from what it writes to `log` and into the environment."""
    over, start, live = threading.Event(), time.monotonic(), sys.stderr.isatty()

    def tell() -> None:
        while not over.wait(0.5 if live else 5):
            text = log.read_text(errors="replace")
            doing = f"fetching libraries, {text.count('Collecting ')} so far"
            if listed := re.search("Installing collected packages: (.*)", text):
                total, done = listed[1].count(",") + 1, len(installed() - before)
                doing = f"unpacking library {min(done + 1, total)} of {total}"
            line = f"  {time.monotonic() - start:3.0f} s: {doing}"
            print(f"{line:<50}", end="\r" if live else "\n", file=sys.stderr, flush=True)

    before, teller = installed(), threading.Thread(target=tell)
    teller.start()
    try:
        yield
    finally:
        over.set()
        teller.join()
        print(f"{'':<50}\r" * live, end="", file=sys.stderr)


def set_up(extra: str) -> None:
    """Install, unless this very `pyproject.toml` has been installed from this very folder."""
    wanted = hashlib.sha256(bytes(HOME) + (HOME / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    log = VENV / "installation.log"
    unfinished = VENV / "unfinished"  # marks only what is made here: a user's own is not cleared
    if unfinished.exists() or not (PYTHON.exists() and installed()):
        print(f"First use: making a virtual environment in {VENV}", file=sys.stderr)
        if subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)], stdout=sys.stderr):
            sys.exit("That failed. On Debian or Ubuntu, install the package python3-venv first.")
        unfinished.touch()
    print("Installing what SLAPP needs. This takes about a minute, once.", file=sys.stderr)
    command = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]
    command += ["--prefer-binary"]  # the newest numba has no wheel for some machines
    command += ["--no-compile"]  # Python compiles what it imports, which is a small part
    command += ["--editable", f".[{extra}]" if extra else "."]
    with log.open("w") as file, progress(log):
        failed = subprocess.call(command, cwd=HOME, stdin=subprocess.DEVNULL, stdout=file)
    if failed:
        sys.exit("The installation failed. Check the internet connection, and start again.")
    name_home_in_ascii()
    unfinished.unlink(missing_ok=True)
    for done in {stamp, VENV / "installed-base"}:
        done.write_text(wanted)


def main() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("SLAPP needs Python 3.11 or later, from https://www.python.org/downloads/")
    arguments = sys.argv[1:]
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each start would compile the libraries
    if arguments[:1] == ["--test"]:
        set_up("test")
        os.chdir(HOME)
        in_parallel = ["-n", "auto", "--maxprocesses=4", "--dist=worksteal"]
        command = [str(PYTHON), "-m", "pytest", *in_parallel, *arguments[1:]]
    else:
        set_up("cluster" if any(word.startswith("--cluster") for word in arguments) else "")
        os.environ["SLAPP_STARTED_BY"] = f"python {sys.argv[0]}"
        command = [str(PYTHON), "-P", "-m", "slapp", *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    for name in ("SIGINT", "SIGBREAK"):  # Ctrl-C and Ctrl-Break are for the child to answer
        signal.signal(getattr(signal, name), lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
