"""A copy of a project with other line ends resumes its experiments and replays its runs."""

from pathlib import Path

import pytest

import slapp
from slapp.inputs.line_ends import with_crlf, with_lf
from slapp.inputs.source import Source
from slapp.project.importer import digest
from tests.running.test_runs_apart import model, project

pytestmark = pytest.mark.usefixtures("runs_here")

READS = "def setup(self): self.v = len((pathlib.Path(__file__).parent / 'v.txt').read_{}())"
OPTIONS = {"policy": "p/policies/more.txt", "cycles": 1, "seed": 1, "out": "e"}


def write(line_ends, reads="text"):
    folder = project(model("import pathlib", READS.format(reads), series="self.v"), v_txt="1\n")
    (folder / "policies").mkdir(exist_ok=True)
    (folder / "policies/more.txt").write_text("# 1 end\nfirms act\n")
    for path in folder.rglob("*.*"):
        path.write_bytes(line_ends(path.read_bytes()))
    return folder


@pytest.mark.parametrize(
    ("before", "after", "as_in_1_1"),
    [(with_lf, with_crlf, False), (with_crlf, with_lf, True), (with_crlf, with_crlf, True)],
)
def test_other_line_ends_are_no_change(command, monkeypatch, before, after, as_in_1_1):
    with monkeypatch.context() as patched:
        if as_in_1_1:  # which hashed every file as it was
            patched.setattr("slapp.project.importer.is_text", lambda *_: False)
        slapp.experiment(write(before), runs=1, **OPTIONS)
        slapp.Simulation("p").step().save("run", figures=False)
    assert slapp.experiment(write(after), runs=2, **OPTIONS)["x"].tolist() == [2] * 4
    assert "changed" not in command("replay", "run").out


def test_a_model_that_tells_line_ends_apart_is_not_resumed():
    slapp.experiment(write(with_lf, "bytes"), runs=1, **OPTIONS)
    with pytest.raises(slapp.InputError, match="line ends of the file v.txt"):
        slapp.experiment(write(with_crlf, "bytes"), runs=2, **OPTIONS)
    assert len(list(Path("e/finished").iterdir())) == 2


@pytest.mark.parametrize(("name", "start"), [("a.xlsx", b"PK"), ("a.txt", b"\xff\xfe")])
def test_every_byte_of_other_files_counts(name, start):
    first, second = (Source(name, name, start + end) for end in (b"\r\n", b"\n"))
    assert digest({name: first}) != digest({name: second})
