import errno
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest

from slapp.experiments.reuse import cache_keys, run_cache
from slapp.experiments.reuse.run_cache import Entry, RunCache
from slapp.model.parameters import Setting
from tests.experiments.reuse.batches import checked, made, write_policy
from tests.experiments.town import town
from tests.support import write_project

CODE = """
import os

def note(self):
    if self.cycle == 5:
        with open("outside.txt") as file:
            self.workers.money += float(file.read()) + float(os.environ.get("UNSEEN", 0))

Shop.note = note
"""
SCHEDULE = "# 1 end; workers earn; WorldState note; workers | money += lookup(rates, rate, key = 1)"
POLICY = (
    "parameter | gift = 1; parameter | line = 2; field | workers.seen = 0; "
    "record | rich = count(workers where money > $line); record | seen = sum(workers, seen); "
    "last | | both; workers | seen += 1; # | 3 | end; last; workers | money += $gift"
)


@pytest.fixture
def project(cache, monkeypatch, tmp_path_factory):
    """Its control has been run once. The source of SLAPP is a folder that a test may change.

    An entry holds only in its own working folder, so each test gets the same one, restored.
    """
    here, kept = (tmp_path_factory.getbasetemp() / name for name in ("cached", "cached-copy"))
    monkeypatch.setattr(cache_keys, "SOURCE", here / "source")
    monkeypatch.setattr(cache_keys, "_other_modules", lambda: {})
    shutil.rmtree(here, ignore_errors=True)
    (here / "source").mkdir(parents=True)
    monkeypatch.chdir(here)
    Path("source/engine.py").write_text("1")
    Path("outside.txt").write_text("1")
    write_project(here / "shop", SCHEDULE, CODE, rates_csv="key,rate\n1,0.5\n", notes_dat="a")
    write_policy("shop", "p", POLICY)
    if kept.exists():
        shutil.copytree(kept, cache)
    else:
        made("shop", "p")
        shutil.copytree(cache, kept)
    return "shop"


def edit(name, old, new):
    path = Path("shop", name)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_second_policy_gets_the_control_if_that_records_the_same(project):
    edit("policies/p.txt", "gift = 1", "gift = 2")
    edit("policies/p.txt", "money += $gift", "money *= $gift")
    second = checked(project, "p")
    assert second.cached == 2  # the first seed is run again
    assert second.note == "2 runs of the control came from the cache. To turn it off, REMEDY."
    assert checked(project, "p", runs=5).cached == 2


def test_policies_with_other_names_and_parameters_share_a_control():
    write_policy(town(), "more", "parameter | factor = 3; people | net *= $factor")
    made("town", "double")
    assert checked("town", "more").cached == 2


def package(patch, name):
    Path("site", name).mkdir(parents=True)
    patch.syspath_prepend("site")


CHANGES = {
    "nothing": lambda patch: None,
    "code": lambda patch: edit("model.py", "price: float = 1.0", "price: float = 2.0"),
    "schedule": lambda patch: edit("schedule.txt", "workers earn", "workers 0.5 earn"),
    "agents": lambda patch: edit("workers.txtx", "110", "111"),
    "parameters.toml": lambda patch: Path("shop/parameters.toml").write_text("wage = 2"),
    "table": lambda patch: edit("rates.csv", "0.5", "0.6"),
    "other file of the project": lambda patch: edit("notes.dat", "a", "b"),
    "file that the code opens": lambda patch: Path("outside.txt").write_text("2"),
    "record": lambda patch: edit("policies/p.txt", "money > $line", "money >= $line"),
    "parameter of a record": lambda patch: edit("policies/p.txt", "line = 2", "line = 3"),
    "field": lambda patch: edit("policies/p.txt", "seen = 0", "seen = 1"),
    "both row": lambda patch: edit("policies/p.txt", "seen += 1", "seen += 2"),
    "place of a both row": lambda patch: edit("policies/p.txt", "last | |", "first | |"),
    "version": lambda patch: patch.setattr("slapp.version.__version__", "9"),
    "source": lambda patch: Path("source/engine.py").write_text("2"),
    "python": lambda patch: patch.setattr(sys, "version", sys.version.replace("3.", "4.", 1)),
    "numpy": lambda patch: patch.setattr("numpy.__version__", "9"),
    "numba": lambda patch: package(patch, "numba-9.0.dist-info"),
    "processor": lambda patch: patch.setitem(
        sys.modules["numpy._core._multiarray_umath"].__cpu_features__, "AVX1024", True
    ),
    "setting of numba": lambda patch: patch.setenv("NUMBA_CPU_NAME", "generic"),
    "parameter": lambda patch: {"settings": [Setting("wage", 2)]},
    "outcome": lambda patch: {"outcomes": ["least = lowest(workers, money)"]},
    "cycles": lambda patch: {"cycles": 7},
    "seed": lambda patch: {"seed": 2},
    "option": lambda patch: {"reuse": False},
    "variable": lambda patch: patch.setenv("SLAPP_NO_REUSE", "1"),
}


@pytest.mark.parametrize("kind", CHANGES)
def test_after_a_change_nothing_is_found_in_the_cache(project, monkeypatch, kind):
    """The check of one seed would leave a note, so the key alone has noticed the change."""
    options = CHANGES[kind](monkeypatch)
    second = made(project, "p", runs=2, **options if isinstance(options, dict) else {})
    assert (second.cached, bool(second.note)) == ((1, True) if kind == "nothing" else (0, False))


def test_a_changed_table_of_a_policy_counts_only_if_the_control_reads_it():
    table, rows = (
        Path(town(), "policies/levels.csv"),
        "people | net += lookup(levels, level, key = 1)",
    )
    for policy, cached in (rows, 2), (f"record | top = lookup(levels, level, key = 1); {rows}", 0):
        write_policy("town", "p", policy)
        table.write_text("key,level\n1,1\n")
        made("town", "p")
        table.write_text("key,level\n1,2\n")
        second = checked("town", "p")
        assert (second.cached, bool(second.note)) == (cached, bool(cached))


def test_another_row_of_the_sheet_distribution_is_measured_again():
    made(town(distribution=[["who", "people", "net", "half", 1]]), "tax")
    second = checked(town(distribution=[["who", "people", "income", "half", 1]]), "tax")
    assert (second.cached, second.note) == (0, "")


def test_a_warning_from_the_cache_names_the_right_file():
    text = "record | few = count(people where 1 / (number - 3) > 0); people | net += 1"
    for name in "ab":
        write_policy(town(), name, text)
    assert b"a.txt" in made("town", "a").stored["details/1-2.txt"]
    assert checked("town", "b").note == ""
    assert checked("town", "a").cached == 2


def test_a_library_of_the_user_counts_as_software(monkeypatch):
    module = ModuleType("my_library")
    module.__file__ = str(Path("my_library.py").absolute())
    monkeypatch.setitem(sys.modules, module.__name__, module)
    digests = set()
    for text in "1", "2", "1":
        Path(module.__file__).write_text(text)
        digests.add(cache_keys.environment_digest())
    assert len(digests) == 2


def test_if_the_check_differs_nothing_is_used(project, monkeypatch):
    made(project, "p", runs=5)
    monkeypatch.setenv("UNSEEN", "1")
    second = checked(project, "p")
    assert second.cached == 0
    assert second.note.startswith("Warning: a run in the cache differed")
    assert checked(project, "p", runs=5).cached == 2  # the old fourth and fifth have gone too


@pytest.mark.parametrize("call", ["os.listdir('.')", "open('log.txt', 'w').close()"])
def test_a_model_with_other_input_or_output_is_not_kept(shop, cache, call):
    project = shop("# 1 end; WorldState note", f"import os\nShop.note = lambda self: {call}")
    write_policy(project, "p", "workers | money += 1")
    made(project, "p")
    assert not list(cache.glob("*"))


def test_damaged_entries_are_made_again(project, cache):
    made(project, "p", runs=4)
    cut, flipped, swapped, whole = sorted(cache.iterdir())
    cut.write_bytes(cut.read_bytes()[:-5])
    flipped.write_bytes(flipped.read_bytes()[:-9] + bytes(9))
    swapped.write_bytes(whole.read_bytes())
    second = checked(project, "p", runs=4)
    assert (second.cached, second.note) == (0, "")
    assert checked(project, "p", runs=4).cached == 2


@pytest.mark.parametrize("fault", ["no folder", "read-only", "full", "nearly full"])
def test_a_cache_that_cannot_be_written_stops_nothing(cache, monkeypatch, fault):
    write = Path.write_bytes

    def failing(path, data):
        if path.parent != cache:
            return write(path, data)
        write(path, data[:9])
        code = errno.ENOSPC if fault == "full" else errno.EROFS
        raise OSError(code, os.strerror(code))

    if fault == "no folder":
        cache.touch()
    elif fault == "nearly full":
        monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=10**6))
    else:
        monkeypatch.setattr(Path, "write_bytes", failing)
    assert checked(town(), "tax").note == ""
    assert not list(cache.glob("*"))


def entry(text):
    return Entry(text, "batch", {}, [])


def test_the_oldest_entries_and_the_drafts_of_a_killed_process_make_room(cache, monkeypatch):
    monkeypatch.setattr(run_cache, "MOST_BYTES", 20 * 16_000)
    cache.mkdir()
    names, kept = [f"{n:032x}" for n in range(40)], RunCache()
    draft, foreign = cache / f".1-2-{names[0]}-{names[0]}.run", cache / "my.run"
    for path in draft, foreign:
        path.touch()
        os.utime(path, (0, 0))
    for age, name in enumerate(names, 1):
        kept.save(name, name, entry(name))
        os.utime(cache / f"{name}-{name}.run", (age, age))
        assert kept.load(names[0], names[0])  # which keeps it recent
    assert len(list(cache.iterdir())) == 20 + 1
    assert foreign.exists()
    assert not draft.exists()
    assert kept.load(names[-1], names[-1]) == entry(names[-1])


def test_writers_and_readers_at_once_see_whole_entries_or_none():
    name, texts = "0" * 32, [os.urandom(9_000).hex() for _ in range(4)]

    def use(text):
        kept, seen = RunCache(), []
        for turn in range(20):
            kept.save(name, name, entry(text))
            seen.append(kept.load(name, name))
            if turn % 7 == 0:
                kept.forget(name)
        return seen

    with ThreadPoolExecutor(4) as threads:
        found = {e.result for seen in threads.map(use, texts) for e in seen if e}
    assert found
    assert found <= set(texts)
