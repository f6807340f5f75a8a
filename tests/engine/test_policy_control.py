"""The control equals the plain model, and a policy takes nobody else's random numbers."""

import pytest

import slapp
from tests.project.policies import (
    EARNING,
    GRANT,
    TAX,
    add_policies,
    people,
    series,
    treatment,
    write,
)

RANDOM = """# 1 6; people | 0.5 | income = uniform(0, 20); # where chance(0.5) | 1 | 6
people | wealth += income * uniform(0, 1)"""
DRAWING = """parameter | size = 0; field | people.luck = uniform(0, 1)
record | luck_sum = sum(people, luck)
first; people | 0.5 | income = income + $size * uniform(0, 20)
# where chance(0.5) | 1 | end; before | wealth; people | wealth += $size * uniform(0, 1)"""


@pytest.mark.parametrize("stream", ["", "stream | schedule; "])
def test_the_control_and_a_neutral_policy_equal_the_plain_model(stream):
    model = people(RANDOM, p=stream + DRAWING)
    plain = treatment(model, [], [])
    for active in ([], ["p"]):
        assert plain.items() < treatment(model, active, ["p"]).items()


def test_a_policys_method_row_takes_none_of_the_models_numbers(shop):
    folder = add_policies(shop(), p="first; workers 0 earn; firms 0 produce")
    assert series(folder, "p", cycles=5).equals(series(folder, cycles=5))


def lottery(name):
    return f"""field | WorldState.{name} = 0; record | {name} = {name}; field | people.won = 0
    # where chance(0.7) | 1 | end; people | won = uniform(0, 1)
    WorldState | {name} = sum(people, won)"""


def test_a_policy_draws_the_same_alone_and_with_another_but_not_the_same_as_that_one():
    model = people(a=lottery("a"), b=lottery("b"))
    for both in (series(model, "a+b"), series(model, "b+a")):
        assert both["a"].equals(series(model, "a")["a"])
        assert both["b"].equals(series(model, "b")["b"])
        assert not (set(both["a"]) & set(both["b"])) - {0}


def test_variants_with_one_stream_share_their_numbers_and_cannot_run_together():
    model = people(a=lottery("a"), b="stream | a; " + lottery("b"))
    assert series(model, "a")["a"].tolist() == series(model, "b")["b"].tolist()
    assert treatment(model, "b", "a+b")["b"] == series(model, "b")["b"].tolist()
    with pytest.raises(slapp.InputError, match="b.txt, line 1: .*share their random numbers"):
        series(model, "a+b")


def test_rules_moved_out_of_a_schedule_can_keep_their_numbers():
    rule = "WorldState | trail = uniform(0, 1)"
    typed = series(people(f"{EARNING}; {rule}"))
    assert series(people(p=f"stream | schedule; {rule}"), "p").equals(typed)


def test_every_treatment_has_the_same_columns_and_the_control_records_zero():
    model = people(tax=TAX, grant=f"record | mean_income = mean(people, income); {GRANT}")
    runs = [treatment(model, active, "tax+grant") for active in ([], "grant", "grant+tax")]
    assert [list(run) for run in runs] == [["total", "trail", "revenue", "mean_income"]] * 3
    assert [(run["total"][-1], run["revenue"][-1]) for run in runs] == [
        (1000, 0),
        (1250, 0),
        (1100, 30),
    ]


def test_the_control_has_the_sets_that_a_policys_rows_would_fill():
    model = people(p="record | helped = count(poor); people where number < 4 | join(poor)")
    assert [treatment(model, active, "p")["helped"][0] for active in ([], "p")] == [0, 3]


MEASURE = "field | WorldState.seen = 0; field | people.mark = 0; record | seen = seen; "


def test_both_rows_run_in_the_control_and_draw_the_same_there():
    policy = f"""{MEASURE}# where chance(0.6) and trail = 0 | 1 | end
    first; WorldState | seen = uniform(0, 1); WorldState | trail = 1
    after | income | both; WorldState | seen = sum(people, income) + uniform(0, 1)
    last; WorldState | trail = 0"""
    model = people(p=policy)
    control = treatment(model, [], "p")["seen"]
    assert control == treatment(model, "p", "p")["seen"]
    assert 100 < control[-1] < 101


@pytest.mark.parametrize(
    "row",
    [
        "people | wealth += 1",
        "all | wealth += 1",
        "people | WorldState.trail += 1",
        "WorldState | $size = 2",
        "WorldState | 2 | size",
        "people | remove",
        "WorldState | create(people, 1)",
        "WorldState | stop",
    ],
)
def test_a_both_row_may_write_only_fields_that_policies_declare(row):
    model = people(p=f"{MEASURE}parameter | size = 1; last | | both; {row}")
    with pytest.raises(slapp.InputError, match=r"p.txt, line 6: a both row"):
        treatment(model, [], "p")


@pytest.mark.parametrize("row", ["workers earn", "all | money = 0", "workers | money = 0"])
def test_a_both_row_cannot_reach_the_models_field_of_the_same_name(shop, row):
    folder = add_policies(shop(), p=f"field | firms.money = 0; last | | both; {row}")
    with pytest.raises(slapp.InputError, match="a both row"):
        treatment(folder, [], "p")


def test_a_both_row_cannot_follow_a_row_that_the_control_lacks():
    model = people(p=f"{MEASURE}people | wealth += 1; last | | both; same | mark = 1")
    for active in ([], "p"):
        with pytest.raises(slapp.InputError, match="does not run in the control"):
            treatment(model, active, "p")


def test_identical_declarations_are_shared():
    other = (
        "parameter | Rate=0.2; field | worldstate.revenue=0; last; WorldState | revenue += $rate"
    )
    assert series(people(tax=TAX, b=other), "tax+b")["revenue"].iloc[-1] == pytest.approx(20.2)


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        ("parameter | rate = 30%", "declared already, in .*tax.txt, line 2"),
        ("field | WorldState.rate = 0", "declared already, in .*tax.txt, line 2"),
        ("record | total = sum(people, wealth)", "declared already, in .*schedule.txt, line 5"),
        ("parameter | trail = 1", "declared already, in .*schedule.txt"),
        ("field | people.trail = 0", "used already, in .*schedule.txt"),
        ("field | people.revenue = 0", "used already, in .*tax.txt"),
        ("agents | banks = 2", "cannot declare agents"),
        ("space | land = grid(2, 2)", "cannot declare a space"),
    ],
)
def test_any_other_clash_is_refused_by_file_and_cell(declaration, message):
    with pytest.raises(slapp.InputError, match=f"b.txt, line 1: .*{message}"):
        series(people(tax=TAX, b=declaration), "tax+b")


def test_a_policy_cannot_put_the_models_agents_into_a_space():
    model = people(f"space | land = grid(4, 4); {EARNING}")
    write("p.txt", "field | people.home = empty_cell(land)")
    with pytest.raises(slapp.InputError, match="p.txt, line 1: a policy cannot"):
        series(model, "p.txt")


@pytest.mark.slow
@pytest.mark.parametrize("version", ["v3", "v4", "v5"])
def test_one_policy_fits_several_versions_of_oligopoly(version):
    write("levy.txt", "parameter | levy = 0; after | profit; entrepreneurs | profit *= 1 - $levy")
    plain = series("oligopoly", scenario=version, cycles=6)
    assert series("oligopoly", "levy.txt", scenario=version, cycles=6).equals(plain)
    taxed = series("oligopoly", "levy.txt", scenario=version, cycles=6, parameters={"levy": 0.5})
    assert taxed["profit"][1] == pytest.approx(plain["profit"][1] / 2)
