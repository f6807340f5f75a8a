import base64
import math
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import stats

import slapp
from slapp.experiments.inference.multiple_testing import holm
from slapp.experiments.summary_statistics import mann_whitney
from tests.support import read_csv, write_project, write_workbook

NAMES = ["=1+1", "<script>alert(1)</script>", "_[red]$a$ & 日本"]
SOMETIMES = """
class Patchy(Shop):
    @slapp.series
    def patchy(self):
        return self.random.random() if self.random.random() < 0.5 else None

    @slapp.series
    def late(self):
        return 1 if self.cycle == 4 else None
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    project = write_project(folder / "shop", None, SOMETIMES)
    rows = [["treatment", "wage"], *zip(NAMES, (1, 1.1, 2), strict=True)]
    book = openpyxl.load_workbook(write_workbook(project / "experiments.xlsx", wages=rows))
    book.active["A2"].data_type = "s"
    book.save(project / "experiments.xlsx")
    slapp.experiment(project, "wages", runs=12, cycles=4, seed=3, out=folder / "o")
    return slapp.load_experiment(folder / "o")


def values(saved, treatment, series, cycle):
    runs = saved.runs
    return runs[(runs.treatment == treatment) & (runs.cycle == cycle)][series].dropna().to_numpy()


def test_means_and_intervals_are_those_of_the_values_that_exist(saved):
    assert len(saved.summary) == 3 * 4 * 4
    for row in saved.summary.itertuples():
        own = values(saved, row.treatment, row.series, row.cycle)
        assert row.runs == len(own)
        if len(own) == 0:
            assert np.isnan([row.mean, row.sd, row.ci_low, row.ci_high]).all()
        elif own.std():
            interval = stats.ttest_1samp(own, 0).confidence_interval(0.95)
            expected = own.mean(), own.std(ddof=1), *interval
            assert (row.mean, row.sd, row.ci_low, row.ci_high) == pytest.approx(expected)
    assert 0 < saved.summary[saved.summary.series == "patchy"].runs.max() < 12


def test_p_is_that_of_the_rank_sum_test_worked_out_by_hand(saved):
    tests = saved.tests[saved.tests.series == "savings"]
    assert len(tests) == 3 * 4
    for row in tests.itertuples():
        a, b = (
            values(saved, name, "savings", row.cycle) for name in (row.treatment_a, row.treatment_b)
        )
        wins = (b[:, None] > a).sum()
        z = (abs(wins - 72) - 0.5) / math.sqrt(12 * 12 * 25 / 12)
        assert row.p == pytest.approx(math.erfc(z / math.sqrt(2)))
        assert row.probability_higher == pytest.approx(wins / 144)
        assert row.difference == pytest.approx(b.mean() - a.mean())
    for _, family in tests.groupby("cycle"):
        assert family.p_holm.min() == pytest.approx(3 * family.p.min())


def test_equal_values_differ_by_nothing_and_missing_ones_are_not_tested(saved):
    late = saved.tests[saved.tests.series == "late"]
    assert late[late.cycle == 4].p.tolist() == [1, 1, 1]
    assert late[late.cycle < 4][["difference", "p", "p_holm"]].isna().all(axis=None)
    assert {row["late"] for row in read_csv(saved.folder / "runs.csv")} == {"", "1"}


@pytest.mark.parametrize("sizes", [(1, 1), (2, 2), (3, 8), (8, 8), (40, 5), (9, 12)])
def test_the_rank_sum_test_equals_scipys(sizes):
    random = np.random.default_rng(1)
    for shift in -3, -0.5, 0, 0.5, 3:
        a, b = random.normal(0, 1, sizes[0]), random.normal(shift, 1, sizes[1])
        u, p = stats.mannwhitneyu(b, a)
        assert mann_whitney(a, b) == pytest.approx((u / a.size / b.size, p), rel=1e-12)


def test_holm_steps_down_and_never_falls():
    assert holm([0.04, None, 0.01, 0.03, 0.9]) == pytest.approx([0.09, None, 0.04, 0.09, 0.9])


def test_a_users_text_stays_text_in_the_workbook(saved):
    book = openpyxl.load_workbook(saved.folder / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert set(NAMES) <= {cell.value for cell in book["Means"]["B"]}
    first = [cell.value for cell in book["Means"][2]]
    assert first[:5] == ["output", NAMES[0], 1, 12, pytest.approx(saved.summary["mean"][0])]


def test_a_users_text_stays_text_in_the_page_which_needs_no_other_file(saved):
    tags, texts, addresses = set(), set(), []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)
            addresses.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            texts.add(data)

    Page().feed((saved.folder / "report.html").read_text(encoding="utf-8"))
    assert "script" not in tags
    assert set(NAMES) <= texts
    assert all(re.match("#|data:", address) for address in addresses)
    picture = base64.b64decode(next(a for a in addresses if "," in a).partition(",")[2]).decode()
    Page().feed(picture)
    assert "script" not in tags
    assert "_[red]$a$ &amp; 日本" in picture


@pytest.mark.slow
def test_a_workbook_that_is_open_in_excel_is_named_and_nothing_is_lost(shop, command, monkeypatch):
    arguments = ("experiment", shop(), "--cycles", 2, "--out", "o", "--runs")
    command(*arguments, 2)
    before, replace = Path("o/results.xlsx").read_bytes(), Path.replace

    def as_on_windows(draft, target):
        if target.name == "results.xlsx":
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "replace", as_on_windows)
        answer = command(*arguments, 3)
    assert answer.status == 2
    assert re.search("results.xlsx: .*close it", answer.err)
    assert Path("o/results.xlsx").read_bytes() == before
    assert len(read_csv("o/runs.csv")) == 6
    assert "and 0 remain" in command(*arguments, 3).err
