"""A resumed experiment never mixes data, and is never refused for a file that does not matter."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import slapp
from slapp import InputError, Simulation
from slapp.experiments import runner
from slapp.experiments.worker import make_run_quietly
from slapp.inputs.source import Source
from slapp.project import data_files
from slapp.project.importer import digest
from tests.running.test_runs_apart import model, project

HEAD = "import sqlite3, os\nfrom pathlib import Path\nHERE = Path(__file__).parent\n"


@pytest.fixture(autouse=True)
def workers_in_this_process(monkeypatch):
    def run(self, jobs):
        for job in jobs:
            yield job, make_run_quietly(job.payload, job.seed)

    monkeypatch.setattr(runner.Workers, "run", run)


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(str(text))


def experiment(runs, folder="p"):
    return slapp.experiment(folder, runs=runs, cycles=2, seed=1, jobs=1, out="e")["x"].tolist()


READERS = {
    "composed name": ("p/a/b/c/rate", "", "float(HERE.joinpath(*'abc', 'ra' + 'te').read_text())"),
    "numpy": ("p/rate.txt", "", "float(np.loadtxt(HERE / 'rate.txt'))"),
    "on import": ("p/rate.dat", "RATE = float((HERE / 'rate.dat').read_text())", "RATE"),
    "outside": ("far/rate.csv", "", "float((HERE / '..' / 'far' / 'rate.csv').read_text())"),
    "working folder": ("rate.csv", "", "float(Path('rate.csv').read_text())"),
    "last cycle": ("far/r", "", "self.cycle == 2 and float(Path('far/r').read_text())"),
    "hidden": ("p/.rate", "", "float((HERE / '.rate').read_text())"),
}


@pytest.mark.parametrize(("path", "before", "series"), READERS.values(), ids=READERS)
def test_a_file_that_a_run_has_read_must_stay_as_it_is(path, before, series):
    project(model(HEAD + before, series=series))
    write(path, 1)
    experiment(1)
    write(path, 2)
    with pytest.raises(InputError, match=f"{Path(path).name} has changed"):
        experiment(2)
    write(path, 1)
    assert experiment(2)[1::2] == [1, 1]


def test_a_table_that_only_a_later_seed_reads_must_stay_as_it_is():
    world = "def setup(self): self.v = self.table(f't{self.random.integers(2)}', v=float)['v'][0]"
    project(model(world=world, series="self.v"), t0_csv="v\n5\n", t1_csv="v\n6\n")
    later = "t1.csv" if experiment(12)[0] == 5 else "t0.csv"
    write(f"p/{later}", "v\n7\n")
    with pytest.raises(InputError, match=f"{later} has changed"):
        experiment(13)


@pytest.mark.parametrize(
    ("series", "path"),
    [
        ("len(list(HERE.glob('*.dat')))", "p/more.dat"),
        ("len(os.listdir('far'))", "far/more.dat"),
        ("(HERE / 'switch').exists()", "p/switch"),
        ("self.cycle == 2 and Path('far/x').exists() and len(Path('far/x').read_text())", "far/x"),
    ],
)
def test_a_new_file_that_changes_the_results_is_refused_each_time(series, path):
    project(model(HEAD, series=series))
    write("far/first.dat", 1)
    experiment(1)
    write(path, 1)
    for _ in range(2):
        with pytest.raises(InputError, match="now gives other results"):
            experiment(2)


def test_a_database_is_kept_and_checked_though_python_does_not_open_it():
    def set_rate(rate):
        with closing(sqlite3.connect("p/data.db")) as database:
            database.execute(f"pragma user_version = {rate}")

    query = "sqlite3.connect(HERE / 'data.db').execute('pragma user_version').fetchone()[0]"
    project(model(HEAD, series=query))
    set_rate(1)
    assert experiment(1) + experiment(2) == [1] * 6
    assert Path("e/project/data.db").read_bytes() == Path("p/data.db").read_bytes()
    set_rate(2)
    with pytest.raises(InputError, match=r"data\.db"):
        experiment(3)


def test_notes_lock_files_and_what_the_model_writes_do_not_stop_a_resume(caplog):
    act = "(log := HERE / 'log.csv').write_text((log.read_text() if log.exists() else '') + 'x')"
    project(model(HEAD, act=act, series="self.random.random()"), notes_txt="a", old_csv="a")
    first = experiment(1)
    for name in ("notes.txt", "~$schedule.xlsx", ".~lock.a#", "policies/new.txt", "out/means.csv"):
        write(f"p/{name}", "other")
    Path("p/old.csv").unlink()
    assert experiment(2)[:2] == first
    shutil.move("p", "moved")
    assert (experiment(3, "moved")[:2], caplog.text) == (first, "")


def test_a_file_that_changes_while_the_experiment_runs_stops_it(monkeypatch):
    def run(self, jobs):
        for job in jobs:
            yield job, make_run_quietly(job.payload, job.seed)
            write("rate", 2)

    project(model(HEAD, series="float(Path('rate').read_text())"))
    write("rate", 1)
    monkeypatch.setattr(runner.Workers, "run", run)
    with pytest.raises(InputError, match="rate has changed since earlier runs read it"):
        experiment(2)
    write("rate", 1)
    assert experiment(2) == [1] * 4


@pytest.mark.parametrize("was_recorded", [True, False])
def test_a_record_of_an_earlier_version_resumes_only_with_the_same_data(was_recorded):
    project(model(HEAD, series="float((HERE / 'rate.dat').read_text())"), rate_dat="1")
    experiment(1)
    record = json.loads(Path("e/experiment.json").read_text())
    del record["data"]
    if was_recorded:
        known = digest({"rate.dat": Source.read(Path("p/rate.dat"))})
        record["treatments"][0]["other_files"] = {"rate.dat": known}
    write("e/experiment.json", json.dumps(record))
    write("p/rate.dat", 2)
    with pytest.raises(InputError, match=r"rate\.dat"):
        experiment(2)
    write("p/rate.dat", 1)
    assert experiment(2) == [1] * 4


def test_a_file_beyond_the_limit_is_not_copied_but_still_checked(monkeypatch):
    monkeypatch.setattr(data_files, "MOST_BYTES_NEEDED", 20)
    monkeypatch.setattr(data_files, "MOST_OTHER_BYTES", 10)
    files = {
        "big_dat": "1" * 21,
        "read_dat": "1" * 20,
        "small_pdf": "1" * 10,
        "unread_pdf": "1" * 11,
    }
    series = "len((HERE / 'big.dat').read_text() + (HERE / 'read.dat').read_text())"
    project(model(HEAD, series=series), **files)
    assert experiment(1) == [41, 41]
    kept = {path.name for path in Path("e/project").glob("*.[dp][ad][tf]")}
    assert kept == {"read.dat", "small.pdf"}
    write("p/big.dat", "2" * 21)
    with pytest.raises(InputError, match=r"big\.dat has changed"):
        experiment(2)


def test_a_run_never_keeps_a_file_that_differs_from_the_one_it_read(caplog, command):
    project(model(HEAD + "RATE = float((HERE / 'rate.dat').read_text())", series="RATE"))
    write("p/rate.dat", 1)
    run = Simulation("p").step()
    write("p/rate.dat", 2)
    assert Simulation("p").step().series["x"].tolist() == [2]
    run.save("out", figures=False)
    assert "is not kept" in caplog.text and not Path("out/code/rate.dat").exists()
    assert "rate.dat has changed" in command("replay", "out").out
