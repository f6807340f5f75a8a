"""Small projects and workbooks for tests, and ways to run the command on them."""

import csv
import ctypes
import os
import shlex
import shutil
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pytest

ROOT = Path(__file__).resolve().parents[1]
SLAPP = [sys.executable, "-m", "slapp"]
UNDER_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")

SHOP = '''
import slapp
from slapp import Column, Field


class Parameters(slapp.Parameters):
    wage: float = Field(1.0, gt=0, description="Pay per cycle")
    chance: float = 0.5
    period: int = 2
    size: int = Field(3, frozen=True)


class Shop(slapp.World[Parameters]):
    workers: "Workers"
    log: list = []
    price: float = 1.0

    def note(self):
        """Write the cycle into the log."""
        self.log.append((self.cycle, "note"))

    def set_price(self, price):
        self.price = price

    @slapp.series
    def output(self):
        """All that was made."""
        return sum(firm.output for firm in self.agents("firms"))

    @slapp.series
    def savings(self):
        return self.workers.money.sum()


class Firm(slapp.Agent[Shop]):
    size: float
    output: float = 0.0

    def produce(self):
        """Make something."""
        self.output += self.size * self.random.random()

    def greet(self):
        self.world.log.append((self.world.cycle, self.number))


class Workers(slapp.Population[Shop]):
    money = Column(float, default=0.0)

    def earn(self, who):
        self.money[who] += self.world.parameters.wage * self.random.random(len(who))

    def greet(self, who):
        self.world.log += [(self.world.cycle, n) for n in self.number[who].tolist()]
'''

FILES = {
    "model.py": SHOP,
    "observerActions.txt": "modelStep visualizePlot clock",
    "modelActions.txt": "reset read_script",
    "agTypeFile.txt": "firms workers",
    "firms.txt": "1 1\n2 2\n3 3\n",
    "workers.txtx": "101@110\n",
    "schedule.txt": "# 1 end\nfirms produce\nworkers earn\n",
}


def write_project(folder, schedule=None, code="", **files):
    """The shop, with `code` added to its model. `workers_txt=...` writes `workers.txt`."""
    contents = {**FILES, **{".".join(name.rsplit("_", 1)): text for name, text in files.items()}}
    if schedule is not None:
        contents["schedule.txt"] = schedule.replace("; ", "\n")
    contents["model.py"] = textwrap.dedent(contents["model.py"]) + "\n" + textwrap.dedent(code)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in contents.items():
        if text is not None:
            (folder / name).write_text(text, encoding="utf-8")
    return folder


def write_workbook(path, rows=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in ({"schedule": rows, **sheets} if rows is not None else sheets).items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def run_process(*arguments, stdin="", **options):
    """The command in a process of its own."""
    return subprocess.run(
        [*SLAPP, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=300,
        **options,
    )


@cache
def _libreoffice_profile():
    """One for each process, since making it takes longer than a conversion."""
    return TemporaryDirectory(prefix="slapp-profile-", ignore_cleanup_errors=True)


def libreoffice(paths, kind, folder):
    """The files as LibreOffice saves them in another format."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={Path(_libreoffice_profile().name).as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    return [folder / f"{path.stem}.{kind}" for path in paths]


def words_of(line):
    """Split a command that SLAPP has printed, as this system's shell would."""
    return shlex.split(line.replace("\\", "\\\\") if os.name == "nt" else line)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


@contextmanager
def virtual_screen():
    """Starts Xvfb, and gives the value for DISPLAY."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("a virtual screen needs Xvfb and xdotool")
    pytest.importorskip("tkinter")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()
