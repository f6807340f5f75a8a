"""Where and how often the rows of a policy run."""

import pytest

import slapp
from slapp.inputs.problems import Problems
from slapp.project.loading import Project
from tests.project.policies import GRANT, TAX, add_policies, people, series, warnings_of, write
from tests.support import SHOP, write_workbook

RESET = "# 1 4; WorldState | trail = 0; "
STEPS = "field | WorldState.a = 0; field | WorldState.b = 0; "


def digit(number):
    """A row that adds a digit to `trail`, which so shows the order in which the rows ran."""
    return f"WorldState | trail = 10 * trail + {number}"


A, B = f"{digit(1)}; WorldState | a = 1", f"WorldState | b = 1; {digit(2)}"


def trails(rows, policy):
    return series(people(STEPS + RESET + rows, p=policy), "p")["trail"].tolist()


def test_policies_at_one_place_run_in_the_order_in_which_they_were_named():
    model = people(tax=TAX, grant=GRANT)
    totals = {
        name: series(model, name)["total"].iloc[-1] for name in ("tax", "tax+grant", "grant+tax")
    }
    assert totals == {"tax": 900, "tax+grant": 1150, "grant+tax": 1100}
    assert series(model, ["grant", "m/policies/tax.txt"])["total"].iloc[-1] == 1100


@pytest.mark.parametrize(
    ("place", "trail"),
    [("", 129), ("last; ", 129), ("first; ", 12), ("after | a; ", 192), ("before b; ", 192)],
)
def test_each_place_word(place, trail):
    assert trails(f"{A}; {B}", place + digit(9)) == [trail] * 4


def test_a_place_holds_across_a_container_and_a_container_across_a_place():
    policy = f"after | a; # 2; {digit(8)}; # 3; {digit(9)}; last; {digit(7)}"
    assert trails(f"{A}; {B}", policy) == [12, 182, 1927, 12]


@pytest.mark.parametrize("container", ["# 2", "# where cycle = 2 | 1 | 4"])
def test_the_rows_run_even_when_the_named_row_does_not(container):
    assert trails(f"{container}; {A}; # 1 4; {B}", f"after | a; {digit(9)}") == [92, 192, 92, 92]


@pytest.mark.parametrize("place", ["after | a", "before | b"])
@pytest.mark.parametrize("second", ["# 2 3", "parameter | start = 2; # $start 3"])
def test_a_row_in_several_containers_is_found_in_the_one_that_covers_the_cycle(place, second):
    rows = f"# 1; {A}; {B}; {second}; {A}; {B}"
    assert trails(rows, f"{place}; {digit(9)}") == [192, 192, 192, 9]


def test_after_is_below_the_last_row_of_the_cycle_and_before_above_the_first():
    rows = f"{A}; {B}; # 2; {A}; {B}"
    assert trails(rows, f"after | a; {digit(9)}") == [192, 12192, 192, 192]
    assert trails(rows, f"before | b; {digit(9)}") == [192, 19212, 192, 192]


def test_a_parameter_that_moves_a_container_in_mid_cycle_does_not_repeat_the_rows():
    rows = f"parameter | n = 1; # 1 $n; {A}; # 1 4; WorldState | n = 4; # $n 4; {A}"
    assert [str(int(t)).count("9") for t in trails(rows, f"after | a; {digit(9)}")] == [1] * 4


def test_a_row_in_several_conditional_containers_gets_a_warning():
    rows = f"# where cycle < 3 | 1 | 4; {A}; # where cycle >= 3 | 1 | 4; {A}"
    assert "several containers" in warnings_of(people(STEPS + rows, p=f"after a; {A}"), "p")


def test_the_models_container_is_judged_once_although_a_policy_splits_it():
    rows = f"WorldState | a = 0; # where a = 0 | 1 | 4; {A}; {B}"
    assert trails(rows, f"after | a; {digit(9)}") == [192] * 4
    rows = f"parameter | n = 4; # 1 $n; WorldState | n = 1; {A}; {B}"
    assert trails(rows, f"after | a; {digit(9)}") == [192, 9, 9, 9]


def test_a_policys_condition_is_judged_once_before_the_first_of_its_rows():
    policy = f"# where trail = 1 | 1 | end; last; {digit(8)}; after | a; {digit(9)}"
    assert trails(f"{A}; {B}", policy) == [1928] * 4


def test_same_follows_only_the_rows_of_its_own_file():
    rows = "# 1; people where number <= 2 | income = 10; same | wealth += income"
    policy = "after | income; people where number > 7 | wealth += 100; last; same | wealth += 1000"
    assert series(people(rows, p=policy), "p")["total"].tolist() == [20 + 300 + 3000]


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("after | income; same | wealth += 1", "no such row above it"),
        ("people | wealth += 1; first; same | wealth += 1", "run before that one"),
        ("after | incme; people | wealth += 1", 'line 1: .*Did you mean "income"'),
        ("after | persons.income; people | wealth += 1", 'no set "persons"'),
        ("after | WorldState.income; people | wealth += 1", "leave out WorldState"),
        ("after | | both; people | wealth += 1", "needs the name"),
        ("after | income | always; people | wealth += 1", '"always" is not understood'),
        ("after | income | | both; people | wealth += 1", "only in column C"),
        ("last | income; people | wealth += 1", "nothing in column B"),
    ],
)
def test_a_faulty_place_is_refused(policy, message):
    with pytest.raises(slapp.InputError, match=message):
        slapp.Simulation(people(p=policy), policy="p")


def order(project, policy):
    script = Project.open(project, policies=policy).blueprint([], Problems()).script
    return ["*" if action.policy else action.method for action in script.candidates(1)]


@pytest.mark.parametrize(
    ("place", "position"),
    [
        ("after | round", 5),
        ("before | round", 1),
        ("after | produce", 4),
        ("after | greet", 6),
        ("after | firms.greet", 1),
        ("before | workers.greet", 5),
    ],
)
def test_macros_and_the_rows_of_one_set(shop, place, position):
    folder = add_policies(shop(schedule_txt=None), p=f"{place}; WorldState note")
    rows = [["#", 1], ["firms", "greet"], *[["macro", "round"]] * 2, ["workers", "greet"]]
    write_workbook(
        folder / "schedule.xlsx", rows, round=[["firms", "produce"], ["workers", "earn"]]
    )
    found = order(folder, "p")
    assert (found.index("*"), found.count("*")) == (position, 1)


@pytest.mark.parametrize(
    ("metadata", "place", "position"),
    [
        ('after=("work", "earn"), before="note"', "after", 2),
        ('after=("work", "earn"), before="note"', "before", 1),
        ('after="firms.greet"', "after", 3),
        ('before="note"', "after", 4),
    ],
)
def test_a_field_names_the_row_of_the_method_that_writes_it(shop, metadata, place, position):
    model = SHOP.replace("default=0.0)", f"default=0.0, {metadata})")
    rows = "# 1; firms produce; workers earn; firms greet; workers greet; WorldState note"
    folder = add_policies(shop(rows, model_py=model), p=f"{place} | money; workers | money += 1")
    assert order(folder, "p").index("*") == position


def test_a_policy_does_not_change_the_length_of_the_run():
    model = people(a=GRANT, b="parameter | n = 50; # 1 $n; people | wealth += 1")
    assert len(series(model, "a+b")) == 10


def test_cancel_row_cancels_the_models_row_and_not_the_policys(shop):
    code = "Shop.setup = lambda self: self.cancel_row(1, 'WorldState', 'setPrice')"
    folder = add_policies(
        shop("# 1; WorldState 3 setPrice", code), p="first; WorldState 2 setPrice"
    )
    assert slapp.Simulation(folder, policy="p").run().world.price == 2


def test_a_set_of_the_model_wins_over_a_place_word():
    rows = "agents | first = 2; field | first.x = 0; record | x = sum(first, x); # 1; first | x = 1"
    write("m/schedule.txt", rows)
    assert series(add_policies("m", p="first | x += 2"), "p")["x"].tolist() == [6]


def test_the_script_tells_whose_each_action_is():
    measure = "field | WorldState.seen = 0; first | | both; WorldState | seen = 1"
    project = Project.open(people(tax=TAX, measure=measure)).with_policies("tax", "measure+tax")
    actions = project.blueprint([], Problems()).script.actions
    assert [(action.policy, action.in_control) for action in actions] == [
        ("measure", True),
        (None, False),
        *[("tax", False)] * 2,
        (None, False),
    ]
