"""Whom a schedule row calls, for plain agents (firms) and populations (workers) alike."""

from collections import Counter

import pytest

from slapp import InputError, ModelError, Simulation

FIRMS, WORKERS = [1, 2, 3], list(range(101, 111))


def log_of(project, cycles=1, **options):
    return Simulation(project, seed=1, **options).step(cycles).world.log


def called(log, cycle=1):
    return [who for when, who in log if when == cycle]


def test_plain_agents_act_once_each_in_a_fresh_random_order(shop):
    log = log_of(shop("# 1 end; firms greet"), 600)
    orders = Counter(tuple(called(log, cycle)) for cycle in range(1, 601))
    assert all(sorted(order) == FIRMS for order in orders)
    assert len(orders) == 6
    assert all(60 < count < 140 for count in orders.values())


def test_a_population_gets_its_rows_in_storage_order(shop):
    assert called(log_of(shop("# 1; workers greet"))) == WORKERS


@pytest.mark.parametrize(
    ("set", "members"), [("firms", FIRMS), ("workers", WORKERS), ("all", FIRMS + WORKERS)]
)
def test_probabilities_and_exact_counts_treat_every_member_alike(shop, set, members):
    counts = Counter(who for _, who in log_of(shop(f"# 1 end; {set} 0.3 greet"), 1000))
    assert all(240 < counts[member] < 360 for member in members)
    log = log_of(shop(f"# 1 end; {set} -2 greet"), 1000)
    assert all(len({*called(log, cycle)}) == 2 for cycle in range(1, 1001, 37))
    counts, expected = Counter(who for _, who in log), 2000 / len(members)
    assert all(abs(counts[member] - expected) < 60 for member in members)
    assert log_of(shop(f"# 1; {set} 0 greet")) == []
    assert sorted(called(log_of(shop(f"# 1; {set} -99 greet")))) == members


def test_an_operating_set_spans_both_kinds_and_an_agent_may_be_in_many(shop):
    project = shop(
        "# 1; rich greet; # 2; old greet",
        agOperatingSets_txt="rich old",
        rich_txt="2\n105",
        OLD_txtx="2@3\n110",
    )
    log = log_of(project, 2)
    assert called(log, 1) == [2, 105]
    assert sorted(called(log, 2)) == [2, 3, 110]


def test_bland_agents_are_of_no_listed_type(shop):
    project = shop(
        "# 1; bland greet; # 2; all greet", agClassFile_txt="bland Firm", bland_txt="50 1"
    )
    log = log_of(project, 2)
    assert called(log, 1) == [50]
    assert sorted(called(log, 2)) == [*FIRMS, 50, *WORKERS]


def test_names_match_whatever_their_case_and_underscores(shop):
    run = Simulation(shop("# 1; FIRMS Gre_et; worldstate 2.5 setPrice"), seed=1).step()
    assert (len(run.world.log), run.world.price) == (3, 2.5)


@pytest.mark.parametrize(
    "row", ["WorldState note", "WorldState specialUse note", "WorldState anything note"]
)
def test_a_worldstate_row_calls_the_world(shop, row):
    assert log_of(shop(f"# 2; {row}"), 3) == [(2, "note")]


def test_a_worldstate_row_sets_a_parameter_and_later_rows_see_it(shop):
    project = shop(
        "# 3; WorldState 0 chance; WorldState 1 period; # 1 end; workers $chance greet; "
        "# $period end every $period; WorldState note"
    )
    log = log_of(project, 5, parameters={"chance": 1})
    assert [len(called(log, cycle)) for cycle in range(1, 6)] == [10, 11, 1, 1, 1]


def test_containers_run_in_reading_order_whatever_their_lengths(shop):
    ranges = [
        (first, first + length) for first in (1, 7, 15, 16, 31) for length in (0, 1, 7, 8, 40)
    ]
    rows = "; ".join(f"# {a} {b}; WorldState {n} mark" for n, (a, b) in enumerate(ranges))
    code = "Shop.mark = lambda self, n: self.log.append((self.cycle, n))"
    expected = [(c, n) for c in range(1, 76) for n, (a, b) in enumerate(ranges) if a <= c <= b]
    assert log_of(shop(rows, code), 75) == expected


PLANNER = """
class Planner(Shop):
    def plan(self):
        self.add_row(3, "workers", "greet", -1)
        self.add_row(9, "WorldState", "note")
        self.cancel_row(2, "WorldState", "note")
    def plan_too_late(self):
        self.add_row(1, "firms", "greet")
"""


def test_added_rows_run_first_and_a_cancellation_takes_one_row(shop):
    log = log_of(shop("# 1; WorldState plan; # 2 3; WorldState note; WorldState note", PLANNER), 9)
    assert called(log, 2) == ["note"]
    assert called(log, 3)[0] in WORKERS
    assert called(log, 3)[1:] == ["note", "note"]
    assert called(log, 9) == ["note"]


def test_a_row_cannot_be_added_to_the_running_cycle(shop):
    with pytest.raises(ModelError, match="only in cycles after 1"):
        log_of(shop("# 1; WorldState planTooLate", PLANNER))


def test_a_run_that_outlasts_its_schedule_goes_on_and_says_so_once(shop, caplog):
    run = Simulation(shop("# 1 2; firms produce"), seed=1).step(5)
    assert run.cycle == 5
    assert caplog.text.count("the schedule ends at cycle 2") == 1


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("firms prodcue", 'firms have no method "prodcue". Did you mean "produce"'),
        ("frims produce", 'no set "frims". Did you mean "firms"'),
        ("workers produce", "It is for firms"),
        ("all produce", r"workers \(who are in all\) have no method"),
        ("firms _produce", "starts with _"),
        ("firms __init__", "starts with _"),
        ("firms belongs", "no method"),
        ("firms $chnace produce", 'Did you mean "chance"'),
        ("firms $period produce", r"\$period is 2, but a probability cannot be above 1"),
        ("# $chance", "whole number"),
        ("WorldState setPrice", "needs one number"),
        ("WorldState 3 note", "takes no value"),
        ("WorldState output", "no method or parameter"),
        ("WorldState 2 wgae", 'Did you mean "wage"'),
        ("WorldState -1 wage", "wage cannot be -1: it must be greater than 0"),
        ("WorldState 2.5 period", "period cannot be 2.5"),
        ("WorldState specialUse wage", "put its new value in column B"),
        ("WorldState 5 size", "only when a run starts"),
    ],
)
def test_a_faulty_row_is_found_before_the_first_cycle(shop, row, message):
    with pytest.raises(InputError, match=f"schedule.txt, line 2: .*{message}"):
        Simulation(shop(f"# 90; {row}"))


INDEXING = """
def raise_pay(self, who):
    at = self.indexer(who)
    self.money[at] += 1
    self.world.log.append((isinstance(at, slice), len(who)))


Workers.raise_pay = raise_pay
"""


def test_the_indexer_is_a_slice_only_when_a_row_has_chosen_everyone(shop):
    rows = "# 1; workers raisePay; workers -4 raisePay; all -13 greet; few raisePay"
    folder = shop(rows, INDEXING, agOperatingSets_txt="few", few_txt="101\n102")
    world = Simulation(folder, seed=1).step().world
    assert [entry for entry in world.log if isinstance(entry[0], bool)] == [
        (True, 10),
        (False, 4),
        (False, 2),
    ]
    assert world.workers.money.sum() == 16
    backwards = world.workers.rows()[::-1]
    assert world.workers.indexer(backwards) is backwards


def test_the_indexer_picks_the_same_members_when_nearly_everyone_is_chosen(shop):
    files = {"workers_txtx": "101@300", "agOperatingSets_txt": "most", "most_txtx": "102@300"}
    world = Simulation(shop("# 1; most raisePay", INDEXING, **files), seed=1).step().world
    assert world.workers.money.tolist() == [0] + [1] * 199


def test_row_runs_one_row_and_a_run_taken_row_by_row_is_the_same_run(shop):
    folder = shop("# 1 2; firms produce; workers -4 earn")
    whole, run = Simulation(folder, seed=3).step(3), Simulation(folder, seed=3)
    assert [run.row()[::2] for _ in range(3)] == [
        (1, "firms", 3),
        (1, "workers", 4),
        (2, "firms", 3),
    ]
    assert (run.cycle, run.row().method, run.row(), run.cycle) == (1, "earn", None, 3)
    assert run.series.equals(whole.series)


def test_a_type_that_the_set_up_creates_must_also_have_the_method_of_its_set(shop):
    code = "Shop.setup = lambda self: self.workers.add(2)"
    with pytest.raises(InputError, match=r"line 2: workers \(who are in all\) have no method"):
        Simulation(shop("# 9; all produce", code, workers_txtx=None))
