"""Pipes and the console, as Windows has them."""

import errno
import io
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

from slapp import load_run
from slapp.cli import streams
from slapp.interactive import signals
from tests.support import SLAPP, run_process

MODEL = "parameter | τ = 1\nrecord | τ_now = $τ\nagents | people = 1\nfield | people.x = 0\n"


@pytest.fixture
def run():
    Path("m.txt").write_text(MODEL + "# | 1 | end\npeople | x += 1", encoding="utf-8")
    return "run", "m.txt", "--cycles", "2", "--no-plot", "--out", "o"


@pytest.mark.parametrize(("text", "encoding"), [("τ città", "utf-8"), ("città è", "cp1252")])
def test_piped_input_is_utf8_or_else_in_the_code_page(text, encoding):
    stream = io.TextIOWrapper(io.BytesIO(text.encode(encoding)), "cp1252", "backslashreplace")
    streams.use_utf8(stream)
    assert stream.read() == text


def test_an_invalid_argument_on_the_output_is_a_broken_pipe(monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with Path("out").open("w") as file:
        stream = streams.reporting_broken_pipe(file)
        with monkeypatch.context() as patched, pytest.raises(BrokenPipeError):
            patched.setattr(os, "write", refuse)
            print("text", file=stream, flush=True)
        stream.close()


@pytest.mark.slow
def test_commands_and_results_pass_through_pipes_in_utf8(run):
    done = run_process(*run, "--pause", stdin="set τ 3\n")
    assert "τ_now" in done.stdout and load_run("o").series["τ_now"].tolist() == [3, 3]


@pytest.mark.slow
def test_a_closed_pipe_gives_no_traceback_and_loses_nothing(run):
    with subprocess.Popen([*SLAPP, *run], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        said = child.stderr.read().decode()
    assert (child.returncode, len(said.splitlines())) == (1, 1), said
    assert load_run("o").record["status"] == "finished"


def test_closing_the_console_saves_the_run_while_windows_waits(shop, command, monkeypatch):
    if os.name != "nt":
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    monkeypatch.setattr(signals, "_SECONDS_TO_SAVE", 0)
    handler = threading.Thread(target=signals.on_console_event, args=(2,))

    def typed(prompt):
        if "cycle 0" in prompt:
            return "run 3"
        handler.start()
        for _ in range(1000):
            time.sleep(0.01)
        return "quit"

    monkeypatch.setattr("builtins.input", typed)
    assert command("run", shop(), "--pause", "--no-plot", "--out", "o").status == 130
    handler.join()
    assert (load_run("o").record["status"], len(load_run("o").series)) == ("interrupted", 3)
