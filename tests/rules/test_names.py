"""What names, declarations, records, `lag` and tables stand for."""

import pytest

from slapp import InputError, ModelError, Simulation
from tests.rules.town import column, lone, town
from tests.support import write_workbook


def test_a_name_is_the_members_field_then_the_worlds_value_then_a_series_then_a_parameter(kind):
    rules = """
        field | people.debt = 1 ;; field | people.rate = 2 ;; field | people.x = 0
        WorldState | debt = 30
        people | x = debt + WorldState.debt + DoubleDebt + rate + $rate + period
    """
    assert column(town(kind, rules).step(), "x") == [1 + 30 + 60 + 2 + 0.25 + 2] * 8


def test_a_record_is_taken_at_the_end_of_the_cycle_and_may_use_one_below_it(kind):
    rules = "record | half = total / 2 ;; record | total = sum(people, age) ;; people | age += 1"
    assert town(kind, rules).step(2).series["half"].tolist() == [269 / 2, 277 / 2]


def test_a_record_by_groups_is_a_family_and_a_group_that_dies_out_counts_0(kind):
    rules = """
        record | idle = count(people where employer = nobody by sex) / count(people by sex)
        record | staff = count(people by employer)
        record | old = count(people by age >= 65)
        record | gap = idle_f - idle_m
        # 2 ;; people where employer.number = 1 | remove
    """
    series = town(kind, rules).step(2).series
    assert series.loc[1, "idle_f":].to_dict() == pytest.approx(
        {"idle_f": 0.5, "idle_m": 1 / 3, "idle_Other": 0, "staff_1": 2, "staff_2": 3}
        | {"old_false": 6, "old_true": 2, "gap": 1 / 6}
    )
    assert series.loc[2, "staff_1"] == 0


def test_a_record_may_have_the_name_of_the_value_or_parameter_that_it_records(kind):
    rules = "record | debt = debt ;; record | rate = rate ;; WorldState | rate /= 2"
    assert town(kind, rules).step(2).series[["debt", "rate"]].to_numpy().tolist() == [
        [5, 0.125],
        [5, 0.0625],
    ]


def test_by_a_link_gives_the_linked_their_own_and_the_linking_their_fellows(kind):
    run = town(kind, "field | people.boss = pick(people where age = 80)")
    assert run.value("sum(firms, number * count(people by employer))") == 1 * 2 + 2 * 3
    assert run.value("sum(people, count(people by employer))") == 2 * 2 + 3 * 3
    assert run.value("people where count(people by boss) = 8") == [17]
    assert run.value("lowest(people, count(people by boss.number))") == 8


def test_lag_gives_the_end_of_an_earlier_cycle_and_cycle_0_is_the_set_up(kind):
    rules = """
        record | a = lag(debt, $period) ;; record | b = lag(double_debt)
        record | c = lag(output_2)
        record | d = sum(people, age - lag(age, 2))
        record | e = sum(people, lag(employer.account))
        WorldState | debt += 1 ;; people | age += 1 ;; firms | account = cycle
    """
    series = town(kind, rules).step(3).series.fillna(-1)
    assert series[list("abcde")].to_numpy().T.tolist() == [
        [-1, 5, 6], [-1, 12, 14], [-1, 2, 4], [0, 16, 16], [500, 5, 10],
    ]  # fmt: skip


def test_lag_follows_each_member_through_births_and_deaths(kind):
    rules = """
        field | people.before = 0
        people where age < 10 | remove ;; WorldState | create(people, 1, age = 99)
        people | before = if(missing(lag(age)), -1, lag(age)) ;; people | age += 1
    """
    assert column(town(kind, rules).step(2), "before") == [19, 19, 41, 66, 81, 34, 100, -1]


def test_a_lag_that_grows_beyond_what_was_kept_stops_the_run(kind):
    run = town(kind, "record | x = sum(people, lag(age, $period))").step(8).set("period", 6)
    with pytest.raises(ModelError, match="age of cycle 3 was not kept"):
        run.step()


RATES = "Rates, made up\nage,region,death rate,note\n7,South,0.1,a\n18,north,0.2,b\n18,south,0.3,\n"


def test_lookup_matches_numbers_words_and_codes_and_is_missing_without_a_row(kind):
    (town(kind)._driver.project.folder / "rates.csv").write_text(RATES)
    run, keys = town(kind), "age = age, region = region"
    assert run.value(f"sum(people, number * lookup(rates, death_rate, {keys}))") == pytest.approx(8)
    assert run.value(f"count(people where missing(lookup(rates, note, {keys})))") == 6
    assert run.value('lookup(rates, note, age = 7, region = "south")') == "a"
    with pytest.raises(InputError, match="rows 4 and 5 have the same age"):
        run.value("lookup(rates, note, age = 7)")


def test_a_survey_gives_members_whose_gaps_are_missing_and_never_counted():
    survey = "Net income;owner;town\n1,5;true;Rome\n;false;Oslo\nNA;TRUE;rome\n4,5;false;\n"
    run = lone(
        "agents | homes = rows(survey) ;; homes | net_income += 1", tables={"survey": survey}
    )
    assert [run.value(f) for f in ("mean(homes, net_income)", "sum(homes, owner)")] == [3, 2]
    assert run.value("count(homes by town)") == {"Rome": 2, "Oslo": 1}
    with pytest.raises(ModelError, match="at agent 2"):
        run.step()


def test_a_slip_in_a_column_of_numbers_is_refused_by_cell():
    with pytest.raises(InputError, match='cell A3: column "age" holds numbers, but "3l"'):
        rows = "agents | homes = rows(survey) ;; record | n = mean(homes, age)"
        lone(rows, tables={"survey": "age,x\n30,1\n3l,1\n32,1\n"})


def test_numbers_with_thousands_marks_are_not_taken_for_words():
    run = lone("agents | homes = rows(survey)", tables={"survey": 'pay,x\n"1,200.5",1\n980,1\n'})
    assert run.value("sum(homes, pay)") == 2180.5


def test_a_table_may_be_a_sheet_of_the_one_workbook(tmp_path, caplog):
    rows = [["record", "g = lookup(shock, g, cycle = cycle)"], ["#", 1, 3]]
    book = write_workbook(tmp_path / "one.xlsx", rows, shock=[["cycle", "g"], [1, 20], [3, 25]])
    assert Simulation(book).run().series["g"].fillna(0).tolist() == [20, 0, 25]
    assert not caplog.text


def test_declared_types_are_numbered_on_and_take_effect_in_reading_order(kind):
    rules = "field | banks.x = number + count(banks) ;; parameter | n = 2 ;; agents | banks = $n"
    run = town(kind, rules, parameters={"n": 3})
    assert column(run, "x", "banks") == [22, 23, 24]
    with pytest.raises(InputError, match="read only when a run starts"):
        run.set("n", 5)


def test_a_declared_parameter_is_as_good_as_the_models_own(kind):
    rules = (
        'parameter | n = -1 ;; parameter | on = true ;; parameter | json = "north" ;; # $period end'
    )
    folder = town(kind, rules)._driver.project.folder
    (folder / "parameters.toml").write_text("n = 0.5")
    run = Simulation(folder, parameters={"ON": "no"}).set("json", "south")
    assert list(run.parameters.items())[3:] == [("n", 0.5), ("on", False), ("json", "south")]
    assert run.value("count(people where region = $json)") == 4
    with pytest.raises(InputError, match='"east" is not one of the categories'):
        run.set("json", "east").value("count(people where region = $json)")


def test_a_declared_field_may_have_a_name_that_python_uses(kind):
    rules = "field | people.world = 1 ;; field | people.earn = 2 ;; field | WorldState.count = 3"
    run = town(kind, rules + " ;; people | earn ;; people | world += earn + count").step()
    assert run.value("sum(people, world)") == 48


@pytest.mark.parametrize(
    ("rows", "message", "marked"),
    [
        ("people | cash += csah", 'nothing here is called "csah". Did you mean "cash"', "csah"),
        ("people | csah = 1", 'people have no field "csah". Did you mean "cash"', "csah"),
        ("people | cash = employer.acount", 'firms have no field "acount". Did', "acount"),
        ("people | cash = $rat", 'no parameter "rat". Did you mean "rate"', "$rat"),
        ("people | cash = sum(peple, age)", 'no set "peple". Did you mean "people"', "peple"),
        ('people where region = "nort" | earn', 'Did you mean "north"', '"nort"'),
        ("people | cash = account", "It is a field of firms", "account"),
        ("people | cash = people.age", "people is a set", "people.age"),
        ("people | cash = sex + 1", "sex is a category, where a number is needed", "sex"),
        ("people | cash = employer", "is a link to firms, where a number", "employer"),
        ("people where employer = 2 | earn", "An agent's number is LINK.number", "2"),
        ("people where employer = me | earn", "is a link to people, where a link to firms", "me"),
        ('people where sex > "f" | earn', "only be compared by = or <>", 'sex > "f"'),
        ("people | cash = output", "a family of series. Name one, such as output_1", "output"),
        ("people | cash = output_3", 'Did you mean "output_', "output_3"),
        ("people | cash = max(people, age)", "write highest", "max(people, age)"),
        ("people | twice = 1", "It is calculated from other fields", "twice"),
        ("people | number = 1", "An agent keeps its number", "number"),
        ("firms | staff += 1", "a rule cannot write staff. Use hire.", "staff"),
        ("people | employer.staff += 1", "Use hire.", "employer.staff"),
        ("people | debt += 1", "WorldState.debt += formula", "debt"),
        ("people | employer.account = 1", "only += and -=", "employer.account"),
        ("people | sex += 1", "takes = and not +=", "sex"),
        ("firms | account = stock", "stock has 2 values. Name one", "stock"),
        ("firms | stock[3] = 1", "stock has the values 1 to 2", "3"),
        ("firms | stock += 1", "scale them all with *=", "stock"),
        ("all | cash = 1", "firms, who are in all, have no field cash", "cash"),
        ("WorldState | size = 4", "read only when a run starts", "size"),
        ("WorldState | double_debt = 4", "is a series", "double_debt"),
        ("WorldState | debt = mean(people by sex, age)", "a single value is needed here", "sex"),
        ("WorldState | remove", "for the members of a set", "remove"),
        ("people | stop", "stop is for the world", "stop"),
        ("people | join(clb)", 'no operating set "clb". Did you mean "club"', "clb"),
        ("people | pair(employer)", "pair needs a link from people to people", "employer"),
        ("people | cash = lag(age, 0)", "a whole number of cycles", "0"),
        ("people | cash = lag(age + 1)", "the name of a field", "age + 1"),
        ("people | cash = lookup(rates, x, y = 1)", "there is no rates.csv", "rates"),
        ("firms | account = mean(people by sex, age)", "they have no such field", "sex"),
        ("record | x = mean(people, uniform(0, 1))", "a record cannot draw", "uniform(0, 1)"),
        ("field | all.x = count(people by employer)", "a row for each type", "employer"),
        ("record | x = x + 1", "write lag(x)", "x"),
        ("record | output_1 = 1", "the series output has a column output_1", "output_1"),
        ("record | debt = 1", "the world has a value debt", "debt"),
        ("record | rate = 1", "rate is a parameter of the model already", "rate"),
        ("parameter | Rate = 1", "is a parameter of the model already", "Rate"),
        ("parameter | x = 1 / 3", "a parameter is a number", "1 / 3"),
        ("parameter | x = 1 ;; parameter | X = 2", "declared already, in line 2", "X"),
        ("field | people.cash = 1", "people have a field cash already", "people.cash"),
        ("field | people.a = b ;; field | people.b = 1", "move its row, line 3", "b"),
        ("field | people.a = nobody", "link(TYPE)", "nobody"),
        ("field | people.a = pick(banks) ;; agents | banks = 1", "declared further down", "banks"),
        ("agents | people = 3", "the name people is taken", "people"),
        ("agents | banks = 2.5", "not a whole number", "2.5"),
        ("agents | banks = 10.000", "can be read in two ways", "10.000"),
        ("agents | banks = 1e12", "exceeds the limit", "1e12"),
    ],
)
def test_a_mistake_is_found_before_cycle_1_and_pointed_at(kind, rows, message, marked):
    with pytest.raises(InputError) as caught:
        town(kind, rows)
    (problem,) = caught.value.problems
    said, line, marks = problem.message.split("\n")
    assert problem.place.row >= 2
    assert message in said
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    "rows",
    ["same | age = 1", "people | earn ;; # 2 ;; same | earn", "WorldState | note ;; same | earn"],
)
def test_same_needs_a_row_above_it_in_its_own_container(rows):
    with pytest.raises(InputError, match="no such row above it"):
        town("held", "# 1 ;; " + rows)


def test_the_faults_of_all_rows_and_cells_are_told_together():
    with pytest.raises(InputError) as caught:
        town("held", "people where agee > 1 | rat | csah = 1 ;; record | x = y")
    assert len(caught.value.problems) == 4


def test_a_condition_that_never_held_is_warned_of_at_the_end(kind, caplog):
    rules = """
        # 1 3 ;; people where age > 100 | earn ;; people where cycle = 3 | earn
        # where debt < 0 | 1 | 3 ;; people where age > 200 | earn
    """
    town(kind, rules).run()
    warned = [record.getMessage() for record in caplog.records]
    assert sorted(text.split(": ")[1][-6:] for text in warned) == ["line 2", "line 4"]
    assert all("never held" in text for text in warned)


def test_a_word_that_names_several_codes_stands_for_them_all():
    code = """
        Person.employer.note["words"] = ["mill", "shop", "mill"]
        Firm.sums = property(slapp.noted(parts=GOODS)(lambda self: self.stock.cumsum(axis=1)))
    """
    run = town(
        "held", "people where age = 80 | employer = pick(firms where number = 3)", code
    ).step()
    assert run.value('people where employer = "Mill"') == [12, 16, 17]
    assert run.value("count(people by employer)") == {"mill": 3, "shop": 2}
    assert run.value("sum(firms, number * count(people by employer))") == 2 + 4 + 3
    assert run.value('sum(firms, sums["energy"])') == 18
    with pytest.raises(InputError, match="several values share each name"):
        town("held", 'people | employer = "mill"', code)


@pytest.mark.parametrize(
    ("rule", "rate", "warned"),
    [
        ("rate = 2 * rate", 2 * 0.4, True),
        ("rate = 2 * WorldState.rate", 2 * 0.4, False),
        ("rate = 2 * $rate", 2 * 0.25, False),
        ("rate *= 2", 2 * 0.25, False),
        ("debt = rate", 0.25, False),
    ],
)
def test_setting_a_parameter_from_the_series_of_its_name_is_warned_of(rule, rate, warned, caplog):
    code = "Town.paid = slapp.series('rate')(lambda self: 0.4)"
    run = town("held", f"WorldState | {rule}", code).step()
    assert run.world.parameters.rate == rate
    assert ("Write $rate for the parameter" in caplog.text) == warned


@pytest.mark.parametrize(
    ("rule", "debt", "warned"),
    [
        ("debt -= 20%", 4.8, True),
        ("debt += 20 %", 5.2, True),
        ("debt = Debt - 20%", 4.8, True),
        ("debt -= 0.2", 4.8, False),
        ("debt -= 20% * debt", 4, False),
        ("debt *= 80%", 4, False),
        ("debt = $rate + 25%", 0.5, False),
    ],
)
def test_adding_a_bare_percentage_is_warned_of(rule, debt, warned, caplog):
    assert town("held", f"WorldState | {rule}").step().world.debt == pytest.approx(debt)
    assert ("is just the number 0.2, not a share of debt" in caplog.text) == warned
