from pathlib import Path

from tests.browser.tab import FakeTab


def test_the_page_follows_a_declared_file_also_while_it_has_a_fault():
    Path("own/data").mkdir(parents=True)
    (file := Path("own/data/pay.dat")).write_text("a,n\nx,1\ny,-\n")
    rows = ['table | t = read("data/pay.dat")', "agents | a = rows(t)", "record | n = sum(a, n)"]
    Path("own/schedule.txt").write_text("\n".join([*rows, "# | 1"]))
    tab = FakeTab("own")
    bench = tab.controller.opened
    assert "may mean 0" in str(bench.faults)
    for text, total in (("a,n\nx,1\ny,20\n", 21), ("a,n\nx,1\ny,300\n", 301)):
        file.write_text(text)
        tab.look_at_files()
        assert bench.current.driver.value("sum(a, n)") == total
