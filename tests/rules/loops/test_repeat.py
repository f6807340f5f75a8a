"""`repeat`, with a count, with a condition and until steady."""

import pytest

import slapp
from tests.rules.loops.models import simulation

WORLD = "field | WorldState.x = 0 ;; field | WorldState.y = 0 ;; record | x = x ;; # | 1 | 9 ;; "
KEYNES = """
parameter | G = 20
field | WorldState.Y = 0
field | WorldState.C = 0
record | Y = Y
# | 1 | 9
{}
WorldState | Y = C + G
WorldState | C = 0.6 * Y
{}
"""


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("repeat | 3 ;; WorldState | x += 1 ;; end", [3, 6]),
        ("repeat 3 ;; WorldState | x += 1 ;; end repeat", [3, 6]),
        ("repeat | 0 ;; WorldState | x += 1 ;; end", [0, 0]),
        ("repeat | 0.1 * 30 ;; WorldState | x += 1 ;; end", [3, 6]),
        ("repeat | x + 2 ;; WorldState | x += 1 ;; end", [2, 6]),
        ("repeat | 2 ;; repeat | cycle ;; WorldState | x += 1 ;; end ;; end", [2, 6]),
        ("repeat until x >= 5 ;; WorldState | x += 2 ;; end", [6, 6]),
        ("repeat until x >= 3 | 3 ;; WorldState | x += 1 ;; end", [3, 3]),
        ("repeat | 3 ;; WorldState | x = lag(x) + cycle ;; end", [1, 3]),
        ("repeat until steady ;; WorldState | x = min(x + 1, 7) ;; end", [7, 7]),
        ("repeat until steady ;; WorldState | x += 5 ;; WorldState | x -= 5 ;; end", [0, 0]),
        ("repeat | 4 ;; WorldState where x < 2 | x += 1 ;; same | x *= 1.5 ;; end", [3.75, 3.75]),
    ],
)
def test_the_rows_run_as_often_as_the_first_row_says(way, rows, expected):
    assert simulation(WORLD + rows).step(2).series["x"].tolist() == expected


def test_simultaneous_equations_settle_at_the_multiplier(way, caplog):
    sim = simulation(KEYNES.format("repeat until steady", "end")).step()
    assert sim.value("Y") == pytest.approx(20 / (1 - 0.6), rel=1e-12)
    assert not caplog.text


def test_simultaneous_equations_outside_a_block_get_a_warning(caplog):
    simulation(KEYNES.format("", ""))
    assert "line 8" in caplog.text
    assert "Y depends on C, which depends on Y" in caplog.text
    assert "repeat until steady" in caplog.text


@pytest.mark.parametrize("rule", ["x = lag(y) + 1", "x += y", "x = 0.9 * x + y"])
def test_a_lag_or_a_stock_makes_no_simultaneous_equation(rule, caplog):
    simulation(WORLD + f"WorldState | {rule} ;; WorldState | y = 2 * x")
    assert not caplog.text


def test_a_models_own_name_wins_over_the_words(way):
    text = """
        agents | each = 2 ;; agents | it = 3 ;; agents | end = 1 ;; agents | random = 1
        field | all.x = 0 ;; record | x = sum(all, x)
        # | 1 ;; each | x += 1 ;; it | x += 10 ;; end | x += 100 ;; random | x += 1000
    """
    assert simulation(text).step().value("x") == 1132
    rows = "repeat until steady ;; WorldState | x += 1 ;; WorldState | steady = x > 3 ;; end"
    assert simulation("field | WorldState.steady = false ;;" + WORLD + rows).step().value("x") == 4


@pytest.mark.parametrize(
    ("row", "count"),
    [
        ("people where count(people) < 5 | -1 | create(people, 1)", 5),
        ("people where count(people) > 1 | -1 | remove", 1),
    ],
)
def test_a_pass_with_a_birth_or_a_removal_is_not_steady(row, count):
    sim = simulation(f"agents | people = 3 ;; # | 1 ;; repeat until steady ;; {row} ;; end")
    assert sim.step().value("count(people)") == count


def test_a_pass_that_makes_a_tie_is_not_steady():
    sim = simulation("""
        agents | people = 4 ;; network | ties = ties(people, people) ;; # | 1 ;; repeat until steady
        people where count(people not via ties) | connect(ties, me, pick(people not via ties))
        end
    """)
    assert sim.step().value("count(ties)") == 12


def test_a_block_of_methods_is_steady_when_no_field_moves(shop):
    code = "Firm.settle = lambda self: setattr(self, 'output', self.output / 2 + 4)"
    folder = shop("# 1\nrepeat until steady\nfirms settle\nend", code)
    sim = slapp.Simulation(folder, seed=1).step()
    assert sim.agents("firms")["output"].to_numpy() == pytest.approx(8, abs=1e-11)


def test_a_rules_stream_continues_from_pass_to_pass():
    start = "agents | people = 3 ;; field | people.x = 0 ;; # | 1 | 9 ;;"
    rule = "people | 0.8 | x += uniform(0, 1)"
    passes = simulation(f"{start} repeat | 3 ;; {rule} ;; end").step(2)
    cycles = simulation(start + rule).step(6)
    assert passes.agents("people")["x"].tolist() == cycles.agents("people")["x"].tolist()


@pytest.mark.parametrize(
    ("opening", "message"),
    [
        ("repeat until steady", "not steady after 1,000 passes.* y moved from 2000 to 2002"),
        ("repeat until x < 0 | 5", "does not hold after 5 passes.* y moved from 10 to 12"),
        ("repeat | x + 2.5", "whole number from 0 to 100,000,000, and this is 2.5"),
        ("repeat | 1 / x", "and this is missing"),
        ("repeat | x - 1", "and this is -1"),
    ],
)
def test_a_loop_that_cannot_end_stops_the_run_with_its_cell_and_cycle(way, opening, message):
    sim = simulation(WORLD + f"{opening} ;; WorldState | x = 1 ;; WorldState | y += 2 ;; end")
    with pytest.raises(slapp.ModelError, match=f"(?s)in cycle 1.*line 5.*{message}"):
        sim.step()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("WorldState | x = 1 ;; end", "line 7: this end closes nothing"),
        ("repeat | 2 ;; WorldState | x = 1", "line 6: this block has no end"),
        ("repeat | 2 ;; # | 3 ;; WorldState | x = 1 ;; end", "no end.* before line 7"),
        ("repeat | 2 ;; WorldState | x = 1 ;; end each", "closes the repeat in line 6"),
        ("it | x = 1", "line 6: it means the member whose turn it is"),
        ("repeat | 2 ;; it | x = 1 ;; end", "outside any each block"),
        ("people | z = 1 ;; repeat | 2 ;; same | z = 2 ;; end", "does not look past"),
        ("each people ;; it | z = 1 ;; end ;; same | z = 2", "does not look past"),
        ("repeat ;; end", "does not say how often"),
        ("repeat while x < 3 ;; end", "repeat until CONDITION"),
        ("repeat | 2.5 ;; end", "must be whole"),
        ("repeat | 1.000 ;; end", "must be whole"),
        ("repeat | 1e12 ;; end", "from 0 to 100,000,000"),
        ("repeat until stedy ;; end", "stedy"),
        ("repeat until stable ;; end", "write: until steady"),
        ("repeat until | x > 3 ;; end", "the condition goes in column A"),
        ("each people | | z += 1 ;; end", "an each row holds no rule"),
        ("each people ;; people by z | z += 1 ;; end", "SET where LINK = it"),
        ("each ;; end", "write the set after each"),
        ("each peple ;; it | z = 1 ;; end", 'Did you mean "people"'),
        ("each people | z = 1 ;; end", "an each row holds no rule"),
        ("each people | 40 ;; end", "-40 for that many agents"),
        ("each people | | -3 ;; end", "A count goes in column B"),
        ("each people by z ;; end", "must be inside another"),
        ("each people ;; each people by z ;; end ;; end", "by needs a link to people"),
        ("each people ;; it | x = 1 ;; end", "Write WorldState.x"),
        ("random | by agents", "by agent, or in order"),
        ("random | by agent ;; random | in order", "A file has one such row"),
    ],
)
def test_a_mistake_in_a_block_is_found_before_the_first_cycle(rows, message):
    with pytest.raises(slapp.InputError, match=message) as raised:
        simulation(
            "agents | people = 2 | ;; field | people.z = 0 ;;"
            + WORLD.replace(";; record | x = x", "")
            + rows
        )
    assert len(raised.value.problems) == 1 or "# | 3" in rows
