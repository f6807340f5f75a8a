"""Who acts, and what they do."""

import pytest

from slapp import InputError, ModelError
from tests.rules.town import column, lone, town

CASH = [0.0, -2.5, 10.0, 10.0, 0.5, 300.0, 4.0, 1e-3]


def test_a_formula_is_worked_out_for_all_before_any_is_written(kind):
    rules = "field | people.next = pick(people where number = 16) ;; people | cash = next.cash + 1"
    assert column(town(kind, rules).step(), "cash") == [301] * 8


def test_a_payment_along_a_link_adds_every_members_amount(kind):
    rules = (
        "people where employer <> nobody | employer.account -= age ;; same | WorldState.debt += 2"
    )
    run = town(kind, rules).step()
    assert column(run, "account", "firms") == [100 - 7 - 65, 100 - 18 - 18 - 80, 100]
    assert run.world.debt == 5 + 2 * 5


def test_one_of_several_values_is_read_written_paid_into_and_scaled(kind):
    rules = """
        firms where number < 3 | stock[number] = 10 * stock[2]
        people where employer.number = 2 | employer.stock[1] += 1
        firms | stock *= number
    """
    run = town(kind, rules).step()
    stocks = [
        [run.value(f"sum(firms where number = {n}, stock[{at}])") for at in (1, 2)]
        for n in (1, 2, 3)
    ]
    assert stocks == [[20, 2], [2 * (2 + 3), 2 * 40], [9, 18]]


def test_named_parts_and_named_codes_are_used_by_their_words():
    run = town(
        "held", 'firms | stock["Energy"] = 0 ;; people where age > 60 | region = "north"'
    ).step()
    assert run.value('sum(firms, stock["food"] + stock[2])') == 6
    assert run.value("count(people by region)") == {"north": 5, "south": 3}


def test_a_word_is_written_as_the_model_spells_it(kind):
    run = town(kind, 'people where sex = "M" | sex = "OTHER"').step()
    assert column(run, "sex") == ["f", "Other", "f", "f", "Other", "Other", "Other", "f"]


def test_a_derived_field_follows_its_source(kind):
    run = town(kind, "people where age = 18 | skill = 4").step()
    assert column(run, "speed") == [2, 2, 8, 8, 2, 2, 2, 2]


def test_a_write_that_changes_nothing_sets_off_nothing(kind):
    run = town(kind, "people | speed = 7 ;; people | skill += age = 18").step()
    assert column(run, "speed") == [7, 7, 4, 4, 7, 7, 7, 7]


def test_a_whole_number_field_stays_whole(kind):
    run = town(kind, "people | age = 0.1 * 30 ;; WorldState | round += 1").step()
    assert [type(value) for value in (column(run, "age")[0], run.world.round)] == [int, int]
    assert column(run, "age") == [3] * 8


def test_the_world_sets_its_values_and_parameters_and_sends_methods_on_a_condition(kind):
    rules = """
        WorldState | rate = 2 * rate
        WorldState when cycle = 2 | 100 | borrow
        same | note
        WorldState if debt > 50 | 7 | period
    """
    run = town(kind, rules).step()
    assert (run.parameters["rate"], run.parameters["period"], run.world.log) == (0.5, 2, [])
    run.step()
    assert (run.world.debt, run.parameters["period"], run.world.log) == (105, 7, [2])
    with pytest.raises(ModelError, match=r"(?s)cycle 3.*line 2.*rate cannot be 2"):
        run.step()


@pytest.mark.parametrize("amount", ["", "0.5 | ", "-3 | ", "$rate | "])
@pytest.mark.parametrize("set", ["people", "club"])
def test_a_condition_that_always_holds_or_a_same_row_leaves_a_methods_draws(kind, set, amount):
    plain = town(kind, f"{set} | {amount}earn").step(4)
    for rules in (f"{set} where true | {amount}earn", f"{set} | {amount}earn ;; same | age += 0"):
        assert column(town(kind, rules).step(4), "cash") == column(plain, "cash")


def test_rules_that_change_nothing_leave_the_run_the_same_to_the_last_bit(kind):
    idle = """
        field | people.luck = uniform(0, 1) ;; record | top = highest(people, lag(cash) + output_1)
        people where chance(0.5) | 0.5 | cash += 0 * normal(0, 1) ;; people | 0.5 | earn
        WorldState | debt *= 1 ;; people | snapshot(cash)
    """
    with_rules, without = town(kind, idle).step(5), town(kind, "people | 0.5 | earn").step(5)
    assert column(with_rules, "cash") == column(without, "cash")


def test_editing_a_constant_or_adding_a_row_keeps_the_luck(kind):
    first = column(town(kind, "people | cash = uniform(0, 1)").step(2), "cash")
    edited = "people | skill = normal(0, 1) ;; people where chance(1) | Cash = uniform(0, 4)"
    assert column(town(kind, edited).step(2), "cash") == [4 * value for value in first]


def test_same_keeps_a_choice_that_the_condition_would_no_longer_make_and_narrows(kind):
    rules = """
        people where age >= 18 | age = 0
        WorldState | note
        same where cash > 1 | cash = -1
        same | -2 | skill = 9
        same | cash = -9
    """
    run = town(kind, rules).step()
    assert sorted(column(run, "cash")) == sorted([0, -2.5, 0.5, 1e-3, -1, -1, -9, -9])
    assert run.value("count(people where skill = 9 and cash = -9)") == 2


def test_same_leaves_out_the_removed_and_follows_those_who_changed_type(kind):
    rules = """
        field | elders.pension = 1
        people where age >= 18 | become(elders)
        same | pension += age
        same where age < 40 | remove
        same | WorldState.debt += 1000
    """
    run = town(kind, rules).step()
    assert (column(run, "pension", "elders"), run.world.debt) == ([41, 66, 81], 5)


def test_same_after_a_method_is_those_whom_it_was_sent_to(kind):
    run = town(kind, "people | -3 | retire ;; same | cash = 77").step()
    assert column(run, "cash", "elders") == [77] * 3
    assert 77 not in column(run, "cash")


def test_a_negative_formula_that_is_the_same_for_all_is_a_count(kind):
    run = town(kind, "people where age > 0 | -floor(count(people) / 3) | cash = 77").step()
    assert column(run, "cash").count(77) == 2


def test_a_container_is_judged_once_when_its_turn_comes(kind):
    rules = "# 1 end ;; WorldState | debt += 1 ;; # where debt < 8 | 1 | end | every 1"
    run = town(kind, rules + " ;; WorldState | debt += 100 ;; WorldState | note").step(3)
    assert run.world.log == [1]


def test_a_set_of_several_types_reads_what_a_type_lacks_as_missing(kind):
    run = town(
        kind, "field | all.tag = number ;; all where cash > 5 or account > 0 | tag = 0"
    ).step()
    assert run.value("count(all where tag = 0)") == 6
    assert run.value("sum(all, cash)") == pytest.approx(sum(CASH))
    assert run.value("count(all by type)") == {"firms": 3, "people": 8}


def test_members_join_and_leave(kind):
    run = town(
        kind, "people where age > 60 | join(club) ;; club where age < 10 | leave(club)"
    ).step()
    assert sorted(run.agents("club").index) == [13, 16, 17]


def test_a_set_that_one_row_joins_and_another_uses_needs_no_list():
    run = lone("agents | people = 5 ;; people where number > 3 | join(union) ;; union | remove")
    assert list(run.step().agents("people").index) == [1, 2, 3]


def test_pair_links_both_ways_and_leaves_the_odd_one_out(kind):
    rules = "field | people.mate = link(people) ;; people where age > 0 | pair(mate)"
    run = town(kind, rules).step()
    assert run.value("count(people where mate.mate = me and mate <> me)") == 6
    assert run.value("count(people where mate = nobody)") == 2


def test_a_link_to_a_removed_agent_is_empty_whoever_holds_it(kind):
    rules = """
        agents | banks = 2
        field | banks.client = pick(people where number = 12)
        field | people.bank = pick(banks where number = 20)
        field | WorldState.head = pick(banks where number = 20)
        # 1 ;; banks where number = 19 | remove ;; people where number = 11 | remove
        # 2 ;; people where number = 12 | remove
        # 3 ;; banks | remove
    """
    run = town(kind, rules).step()
    assert (column(run, "bank"), column(run, "client", "banks")) == ([20] * 7, [12])
    assert run.value("head") == 20
    assert column(run.step(), "client", "banks") == [None]
    assert (run.step().value("count(people where bank = nobody)"), run.value("head")) == (6, None)


def test_newborn_get_the_parents_formulas_and_then_their_own_first_values(kind):
    rules = """
        field | people.parent = link(people)
        field | people.gift = 10 * cash
        people where age > 60 | create(people, (age - 50) / 15, cash = age, parent = me, skill = 3)
    """
    born = town(kind, rules).step().agents("people").loc[19:]
    assert born[["cash", "parent", "gift", "speed"]].to_numpy().tolist() == [
        [65, 16, 650, 6],
        *[[80, 17, 800, 6]] * 2,
    ]


def test_each_newborn_of_the_world_has_a_draw_of_its_own():
    rules = "agents | cells = 0 ;; field | cells.x = 5"
    rules += " ;; WorldState | create(cells, 9, x = uniform(0, 1))"
    values = column(lone(rules).step(), "x", "cells")
    assert len(set(values)) == 9
    assert max(values) < 1


def test_members_that_the_models_code_creates_or_retypes_get_first_values(kind):
    code = f"""
        def found(self):
            {"self.create('people')" if kind == "plain" else "self.people.add(1, 'people')"}
        Town.found, Town.__annotations__["people"] = found, "Person"
    """
    rules = "field | people.born = cycle ;; field | elders.since = 10 * cycle ;; # 2"
    run = town(kind, rules + " ;; WorldState | found ;; people where age = 80 | retire", code).step(
        2
    )
    assert (column(run, "born")[-2:], column(run, "since", "elders")) == ([0, 2], [20])


def test_become_keeps_the_fields_and_links_that_both_types_have():
    rules = """
        agents | well = 3 ;; agents | ill = 0
        field | well.cash = number ;; field | ill.cash = 0 ;; field | ill.days = 100 + cash
        field | well.friend = pick(well where number = 2)
        # 1 ;; well where number = 2 | become(ill)
        # 2 ;; ill | cash += 5 ;; same | become(well)
    """
    run = lone(rules).step()
    assert run.agents("ill").to_dict("list") == {"type": ["ill"], "cash": [2], "days": [102]}
    assert run.value("sum(well, friend.days)") == 204
    assert column(run.step(), "cash", "well") == [1, 7, 3]


def test_a_models_agent_becomes_a_declared_type_and_back(kind):
    rules = """
        agents | abroad = 0 ;; field | abroad.cash = 0 ;; field | abroad.sex = "x"
        # 1 ;; people where age = 7 | become(abroad) ;; same | cash += 1
        # 2 ;; abroad | become(people)
    """
    run = town(kind, rules).step()
    assert run.agents("abroad").loc[12].tolist() == ["abroad", -1.5, "m"]
    assert (run.value("count(people)"), run.value("count(club)")) == (7, 2)
    assert run.step().agents("people").loc[12, ["cash", "sex"]].tolist() == [-1.5, "m"]


def test_stop_makes_this_cycle_the_last_and_its_other_rows_still_run(kind):
    run = town(kind, "WorldState where cycle = 3 | stop ;; WorldState | note").run()
    assert (run.cycle, run.world.log) == (3, [1, 2, 3])


def test_a_models_own_set_method_and_field_win_over_the_new_words():
    code = """
        Town.stop = Town.note
        Person.me = 4
    """
    folder = town("plain", "", code)._driver.project.folder
    (folder / "agOperatingSets.txt").write_text("club same agents")
    (folder / "same.txt").write_text("11")
    (folder / "agents.txt").write_text("12")
    (folder / "schedule.txt").write_text(
        "# 1 end\nsame | cash = me\nagents | cash = 9\nWorldState stop"
    )
    from slapp import Simulation

    run = Simulation(folder).step(2)
    assert (column(run, "cash")[:3], run.world.log) == ([4, 9, 10], [1, 2])


@pytest.mark.parametrize(
    ("row", "agent", "cause"),
    [
        ("people | cash = 1 / (age - 40)", 15, "the value for cash is missing"),
        ("people | cash += employer.account", 11, "the value for cash is missing"),
        ("people | cash /= age", 11, "the value for cash is missing"),
        ("people | cash *= 1e306", 16, "cash"),
        ("people | age += cash", 12, "age takes whole numbers only, and this is 4.5"),
        ("people | age -= 1", 11, "age must be at least 0, and would be -1"),
        ("people | rich = age", 12, "rich is true or false, and cannot be 7"),
        ("people | region = age", 12, "region cannot be 7: it is one of north, south"),
        ("people | cash / 10 | earn", 12, "a probability must be from 0 to 1, and this is -0.25"),
        ("people | 1 / age | earn", 11, "the probability is missing"),
        ("people where chance(age) | earn", 12, "a probability must be from 0 to 1, and this is 7"),
        ("people | employer.account += 1", 11, "the link is empty"),
        ("people | WorldState.round += cash", 12, "round takes whole numbers only"),
        ("people | create(people, cash)", 12, "the count takes whole numbers"),
        ("firms | stock[number] = 1", 3, "stock has the values 1 to 2"),
        ("all where number > 0 | cash = 1", 1, 'this agent has no field "cash"'),
    ],
)
def test_a_wrong_number_stops_the_run_with_the_cell_the_cycle_and_the_agent(
    kind, row, agent, cause
):
    run = town(kind, f"# 2\n{row}")
    with pytest.raises(ModelError, match=rf"(?s)in cycle 2.*at agent {agent}\..*line 2.*{cause}"):
        run.step(2)


def test_a_model_can_close_its_actions_and_says_what_to_use_instead(kind):
    code = 'slapp.closed(remove="Use die.", create="Use immigrate.", become="Use retire.")(Person)'
    for action, advice in (
        ("remove", "die"),
        ("create(people, 1)", "immigrate"),
        ("become(elders)", "retire"),
    ):
        with pytest.raises(InputError, match=f"rules cannot use [a-z]+ for people. Use {advice}."):
            town(kind, f"people | {action}", code)
    with pytest.raises(InputError, match="Use die"):
        town(kind, "all where age > 3 | remove", code)


def test_a_closed_action_stays_closed_for_a_type_that_enters_a_set_later(kind):
    code = """
        slapp.closed(remove="Use close.")(Firm)
        Firm.enter = lambda self, *who: self.join(*who, "club")
    """
    with pytest.raises(
        ModelError, match=r"(?s)at agent [123]\..*rules cannot use remove for firms. Use close"
    ):
        town(kind, "firms | enter ;; club | remove", code).step()


def test_a_bad_probability_does_not_count_in_a_branch_that_is_not_taken(kind):
    rules = """
        people | rich = if(age > 0, chance(age / age), false)
        people where age > 0 and chance(1 / age) or age = 0 or chance(age / age) | cash = 1
    """
    run = town(kind, rules).step()
    assert (column(run, "rich"), column(run, "cash")) == ([False] + [True] * 7, [1] * 8)


@pytest.mark.parametrize(
    "idle", ["{0} ;; people | 0.5 | cash += 0 * normal(0, 1)", "people | 0 | cash += 1 ;; {0}"]
)
def test_an_idle_rule_for_the_same_set_and_field_leaves_the_luck(idle):
    rule = "people | 0.5 | cash += normal(0, 1)"
    alone, beside = (town("held", rows).step(3) for rows in (rule, idle.format(rule)))
    assert column(alone, "cash") == column(beside, "cash")


def test_become_refuses_a_field_whose_kind_would_change():
    rules = "agents | a = 1 ;; agents | b = 0 ;; field | a.x = true ;; field | b.x = 0"
    with pytest.raises(InputError, match="Give it the same kind of value"):
        lone(rules + " ;; a | become(b)")
