"""Formulas for large sets give the same bits and the same faults, compiled or not."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

import slapp
from slapp.rules import compiling
from slapp.rules.typed_tree import MANY
from tests.rules.loops.models import simulation

MODEL = f"""
parameter | rate = 0.2
agents | people = {MANY + 5}
field | people.x = normal(0, 2)
field | people.n = randbetween(0, 3)
field | people.flag = chance(0.5)
field | people.y = 1
field | WorldState.paid = 0
record | paid = paid
# | 1 | 9
people where number = 30000 | x = {{}}
"""
ROWS = """
people | y += if(n > 0 and not flag, -x / n, max(0, min(x, 0.3) - 0.1) * $rate) + sqrt(abs(x)) ^ 2
people where 0.3 <= x < 9 or n = 2 | WorldState.paid += y
"""


def results(monkeypatch, setting, text):
    monkeypatch.setenv(compiling.SETTING, setting)
    sim = simulation(text).step(2)
    return sim, np.append(sim.agents("people")["y"], sim.series).tobytes()


@pytest.mark.slow
@pytest.mark.parametrize("special", ["1", "0.3 - 0.2", "0.7 - 0.4", "0.1", "-0 * 1"])
def test_a_compiled_formula_gives_the_bits_of_the_ordinary_evaluator(monkeypatch, special):
    """One member has a value that differs from another only by rounding, or by its sign."""
    text = MODEL.format(special) + "people where number = 30000 | flag = true" + ROWS
    sim, compiled = results(monkeypatch, "always", text)
    assert compiled == results(monkeypatch, "never", text)[1]
    *_, first, second = sim._driver.run.state.rulebook.rules.values()
    for formula in (first.action._new_value, second.condition.value):
        assert formula.fused.compilation.function


@pytest.mark.slow
def test_a_value_that_is_too_large_stops_a_compiled_row_at_the_same_agent(monkeypatch):
    rows = "people | y = 1 / (x * x)"
    with pytest.raises(slapp.ModelError, match="(?s)at agent 30000.*too large"):
        results(monkeypatch, "always", MODEL.format("1e200") + rows)


@pytest.mark.parametrize(
    ("saving", "cycles", "calls", "compiles"),
    [
        (0.001, 100, 1, False),
        (0.1, 100, 1, True),
        (30, 0, 1, True),
        (0.1, 0, 9, False),
        (0.1, 0, 99, True),
    ],
)
def test_code_is_compiled_only_when_the_time_at_stake_is_above_the_cost(
    monkeypatch, saving, cycles, calls, compiles
):
    monkeypatch.delenv(compiling.SETTING, raising=False)
    monkeypatch.setattr(compiling, "is_compiled", lambda source: False)
    monkeypatch.setattr(
        compiling, "import_kernels", lambda source: SimpleNamespace(compiled=sys.exit)
    )
    state = SimpleNamespace(world=SimpleNamespace(cycle=1), planned_cycles=cycles)
    compilation = compiling.Compilation(lambda: "", seconds=2)
    for _ in range(calls):
        compilation.if_worthwhile(state, lambda: saving)
        compilation.lost += saving
    assert bool(compilation.function) == compiles
