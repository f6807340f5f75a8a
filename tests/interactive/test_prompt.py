import os
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

from slapp import Simulation, load_run
from tests.signals import heed_signals
from tests.support import SLAPP, read_csv


@pytest.fixture
def paused(command):
    def run(project, *lines, options=("--no-plot",)):
        arguments = ["--pause", "--seed", 1, "--cycles", 10, "--out", "o", *options]
        return command("run", project, *arguments, stdin="".join(f"{line}\n" for line in lines))

    return run


@pytest.mark.parametrize(
    ("lines", "cycles", "status"),
    [
        (["", "", "quit"], 2, "stopped"),
        (["run 4", "back 1", "row", "quit"], 3, "stopped"),
        (["run 4"], 10, "finished"),
        (["run", "quit"], 10, "finished"),
        (["run 99", "", "back 5", "quit"], 10, "finished"),
        (["quit"], 0, "stopped"),
    ],
)
def test_stepping_and_leaving(shop, paused, lines, cycles, status):
    assert paused(shop(), *lines).status == 0
    assert (len(read_csv("o/series.csv")), load_run("o").record["status"]) == (cycles, status)


@pytest.mark.parametrize(
    ("words", "prompt"),
    [
        ("modelStep clock modelStep pause visualizePlot clock", "cycle 2 of"),
        ("modelStep pause note clock", "in cycle 1 of"),
    ],
)
def test_the_observers_word_pauses_where_it_stands(shop, command, words, prompt):
    answer = command("run", shop(observerActions_txt=words), "--no-plot", "--out", "o")
    assert answer.out.count("Paused.") == 1
    assert f"\n{prompt} 100> " in answer.out
    assert len(load_run("o").series) == 100


def test_row_shows_its_cell_and_how_many_acted(shop, paused):
    answer = paused(shop("# 1 end; firms produce; workers -4 earn"), "row", "row", "row")
    assert [line for line in answer.out.splitlines() if "acted" in line] == [
        "cycle 1, line 2: firms produce: 3 agents acted",
        "cycle 1, line 3: workers -4 earn: 4 agents acted",
        "cycle 2, line 2: firms produce: 3 agents acted",
    ]


def test_show_gives_series_sets_and_agents(shop, paused):
    out = paused(shop(), "", "show", "show FIRMS", "show workers 103", "quit").out
    run, text = Simulation("shop", seed=1).step(), " ".join(out.split())
    assert f"savings {run.series.savings[1]:.6g}" in text
    assert f"2 firms 2 {run.world.agent(2).output:.6g}" in text
    assert f"number 103 type workers money {run.world.workers.money[2]:.6g}" in text


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("rnu 3", 'Did you mean "run"'),
        ("run three", "whole number"),
        ("run 1 2", "Type: run N or run"),
        ("back 5", "cannot go back"),
        ("back -1", "whole number"),
        ("show frims", 'Did you mean "firms"'),
        ("show firms 101", "one of the workers"),
        ("show firms x", "not a number"),
        ("set wgae 2", 'Did you mean "wage"'),
        ("set wage", "set wage VALUE"),
        ("set wage -2", "greater than 0"),
        ("set size 9", "only when a run starts"),
        ("plot outptu", 'Did you mean "output"'),
        ("plot firms sise", 'Did you mean "size"'),
        ("plot firms", "plot firms FIELD"),
        ("export firms", "Type: export SET FILE"),
        ("export firms f.pdf", ".csv"),
        ("export firms shop/firms.graphml", "no network"),
        ("export firms o/series.csv", "already exists"),
        ("export firms nowhere/f.csv", "cannot be written"),
        ('show "', "never closed"),
    ],
)
@pytest.mark.usefixtures("empty_pictures")
def test_a_slip_gets_a_hint_and_loses_nothing(shop, paused, line, hint):
    project = shop(observerActions_txt="modelStep clock")
    answer = paused(project, "run 2", line, options=())
    assert answer.status == 0
    assert hint in answer.err
    assert load_run("o").series.equals(Simulation(project, seed=1).step(10).series)


def test_plot_saves_a_series_or_a_distribution(shop, paused):
    paused(
        shop(), "run 3", "plot output", "plot workers money", "plot all type", "quit", options=()
    )
    assert sorted(path.name for path in Path("o").glob("plot*")) == [
        "plot-all-type-cycle-3.png",
        "plot-output-cycle-3.png",
        "plot-workers-money-cycle-3.png",
    ]


def test_export_writes_sets_and_the_network(paused):
    lines = [
        "run 9",
        "export workers my workers.csv",
        "export all all.xlsx",
        "export network net.graphml",
    ]
    paused("oligopoly", *lines, options=("--scenario", "v0", "--no-plot"))
    jobs = {
        (row["employer"], row["number"]) for row in read_csv("my workers.csv") if row["employer"]
    }
    graph = nx.read_graphml("net.graphml")
    assert {tuple(sorted(edge, key=int)) for edge in graph.edges} == jobs
    assert len(jobs) == load_run("o").series.employed[9] > 0
    assert openpyxl.load_workbook("all.xlsx").active.max_row - 1 == len(graph) == 25


def test_a_failure_at_the_prompt_can_be_looked_at_and_mended(shop, paused):
    code = "Shop.divide = lambda self: 1 / (self.cycle - self.parameters.period)"
    answer = paused(
        shop("# 1 end; WorldState divide", code), "run 5", "show firms", "set period 0", "run"
    )
    assert "ZeroDivisionError" in answer.err
    assert (answer.status, len(load_run("o").series)) == (0, 10)


def terminal(*arguments):
    pexpect = pytest.importorskip("pexpect")
    if os.name == "nt":
        pytest.skip("Windows has no POSIX pseudo-terminal")
    env = os.environ | {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    return pexpect.spawn(
        SLAPP[0],
        [*SLAPP[1:], *arguments],
        env=env,
        encoding="utf-8",
        timeout=90,
        dimensions=(40, 150),
        preexec_fn=heed_signals,
    )


@pytest.mark.slow
def test_in_a_real_terminal_names_complete_history_returns_and_a_changed_schedule_is_noticed(shop):
    project = shop()
    screen = terminal("run", "shop", "--pause", "--no-plot", "--out", "o")
    screen.expect("cycle 0 of 100>")
    screen.send("run 2\r")
    screen.expect("cycle 2 of 100>")
    screen.send("\x1b[A\r")  # the up arrow
    screen.expect("cycle 4 of 100>")
    screen.send("set wa\t 3\r")
    screen.expect("wage is 3 from here on")
    screen.expect("cycle 4 of 100>")
    (project / "schedule.txt").write_text("# 1 end\nfirms prodcue")
    screen.expect("has changed")
    screen.send("reload\r")
    screen.expect("line 2: firms have no method")
    screen.expect("The old schedule stays")
    screen.expect("has changed")
    (project / "schedule.txt").write_text("# 1 end\nworkers earn")
    screen.send("reload\r")
    screen.expect("holds from cycle 5")
    screen.expect("cycle 4 of 100>")
    screen.send("\r")
    screen.expect("cycle 5 of 100>")
    screen.send("quit\r")
    screen.read()
    assert screen.wait() == 0
    saved = load_run("o")
    assert saved.series.output[5] == saved.series.output[4] > saved.series.output[3]
    assert len(saved.record["changes"]) == 2


@pytest.mark.slow
def test_ctrl_c_pauses_a_run_from_the_launcher_which_shows_its_progress(shop):
    code = "import time\nFirm.produce = lambda self: time.sleep(0.01)"
    shop(None, code, observerActions_txt="modelStep clock")
    screen = terminal()
    for question, answer in (
        ("name", "shop"),
        ("seed", "3"),
        ("parameter\\?", ""),
        ("cycles", "99999"),
        ("Pause", ""),
    ):
        screen.expect(question)
        screen.sendline(answer)
    screen.expect("/99999")
    screen.sendintr()
    screen.expect(r"cycle (\d+) of 99999>")
    cycle = int(screen.match[1])
    screen.send("quit\r")
    assert f"--cycles {cycle}" in screen.read()
    assert screen.wait() == 0
    assert len(load_run(next(Path("runs").iterdir())).series) == cycle
