"""The Observer's and the Model's words."""

import pytest

from slapp import InputError, Simulation

HOOKS = """
Shop.set_new_cycle_values = lambda self: self.log.append("world reset")
Firm.setNewCycleValues = lambda self: self.world.log.append(self.number)
Workers.move = lambda self, who: self.world.log.append(f"{len(who)} moved")
Shop.levy = lambda self: self.workers.money.fill(-1)
"""


def test_the_models_words_run_in_their_order(shop):
    project = shop(
        "# 1; WorldState note", HOOKS, modelActions_txt="move\nRESET read_script\n\nnote"
    )
    assert Simulation(project).step().world.log == [
        "10 moved",
        "world reset",
        1,
        2,
        3,
        (1, "note"),
        (1, "note"),
    ]


def test_one_pass_of_the_observer_may_hold_several_cycles(shop):
    project = shop("# 1", observerActions_txt="modelStep clock modelStep note clock")
    run = Simulation(project).step(5)
    assert run.world.log == [(2, "note"), (4, "note")]
    assert run.series.index.tolist() == [1, 2, 3, 4, 5]


def test_a_cycles_rows_run_once_however_often_the_model_steps(shop):
    project = shop("# 1 end; WorldState note", observerActions_txt="modelStep modelStep clock")
    assert Simulation(project).step(2).world.log == [(1, "note"), (2, "note")]


@pytest.mark.parametrize(
    ("words", "cycles"), [("modelStep end", 1), ("modelStep clock modelStep clock end", 2)]
)
def test_end_stops_the_run(shop, words, cycles):
    assert len(Simulation(shop(observerActions_txt=words)).step(9).series) == cycles


def test_series_are_those_of_the_end_of_the_cycle(shop):
    project = shop(None, HOOKS, observerActions_txt="modelStep levy clock")
    assert Simulation(project).step().series.savings.tolist() == [-10]


def test_ask_all_and_ask_one_print_the_agents(shop, command):
    project = shop(observerActions_txt="modelStep ask_one clock modelStep ask_all clock")
    first, second = command("run", project, "--cycles", 2).out.split("Cycle 2")
    assert (first.count("firms"), first.count("workers")) == (1, 0)
    assert (second.count("firms"), second.count("workers")) == (3, 10)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"observerActions_txt": "modelStep\nclok"},
            'line 2: there is no word "clok". Did you mean "clock"',
        ),
        ({"observerActions_txt": "modelStep"}, "never end"),
        ({"observerActions_txt": "clock"}, "never run"),
        ({"modelActions_txt": "read_scirpt"}, 'Did you mean "read_script"'),
        ({"agTypeFile_txt": None}, "agTypeFile.txt is missing"),
    ],
)
def test_a_faulty_word_list_is_refused(shop, files, message):
    with pytest.raises(InputError, match=message):
        Simulation(shop(**files))
