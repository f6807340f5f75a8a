"""Generated code does what the ordinary evaluator does, and gives the same bits when compiled."""

import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from slapp.rules import precision
from slapp.rules.arithmetic import apply, call_safely, lenient_arithmetic
from slapp.rules.checker import power
from slapp.rules.functions import numbers
from slapp.rules.loops import scalar
from tests.rules.loops.models import (
    SETS,
    TOWN,
    RandomBlocks,
    everything,
    obstacles,
    run_as,
    simulation,
)

HARD = [0.0, 1.0, -1.0, 0.1 + 0.2, 0.3, -0.3, 0.1 * 30, 3.0, 2.5, -2.5, 0.7, 2.1, 1.005, 2.675]
HARD += [1 - 2.0**-53, 4.35 * 100, 1e15, 1e15 + 1, 2.0**53, 1e308, -1e308, 1e-308, 710.0, np.nan]
UFUNCS = "add subtract multiply divide minimum maximum negative square absolute sqrt exp log log10"
COLUMN_FUNCTIONS = {
    **{name: getattr(np, name) for name in [*UFUNCS.split(), "sin", "cos"]},
    **{name: getattr(precision, name) for name in ("equal", "unequal", "less", "at_most")},
    **{name: getattr(numbers, name) for name in ("floor", "ceil", "mod", "round_half_up")},
    "snapped": precision.snapped,
    "power": lambda *values: power(None, *values),
}
EVERY_FUNCTION = """
repeat | 2
each people | 0.9 | y
it | x = within(exp(-abs(x)) * ln(2 + y) + sin(x) - cos(w) + log10(3 + y) + abs(x) ^ 0.7 / sqrt(y))
it | x += within(round(normal(x, 1), 2) + mod(lognormal(0, 1), 0.7) - ceil(uniform(0, x)) ^ 2)
it where chance(0.7) and x >= w | y = floor(randbetween(0, 3) + 0.5)
same | WorldState.w = within(mean(people via friends, x) + best(people by mate, y).x)
it | mate = pick(people not via friends, y + tie(visits, me, pick(shops)).x)
each visits by from where from.x < 4
it | from.x += x * to.x + 1
end
each visits by from | -1
repeat until steady
it | x = (x + from.x ^ 2) / 3
end
end
end
end
"""


@pytest.mark.parametrize("name", COLUMN_FUNCTIONS)
def test_a_function_of_single_values_agrees_with_the_one_for_columns(name):
    function, of_columns = getattr(scalar, name), COLUMN_FUNCTIONS[name]
    cases = list(itertools.product(HARD, repeat=function.__code__.co_argcount))
    columns = [np.array(column) for column in zip(*cases, strict=True)]
    with lenient_arithmetic():
        if isinstance(of_columns, np.ufunc):
            expected = apply(of_columns, columns)
        else:
            expected = call_safely(of_columns, [], *columns)
    found = [float(function(*case)) for case in cases]
    tolerance = 1e-14 if name in ("exp", "log", "log10", "sin", "cos", "power") else 0
    np.testing.assert_allclose(found, expected.astype(float), rtol=tolerance)


@pytest.mark.parametrize("seed", range(20))
def test_random_blocks_give_the_results_of_the_ordinary_evaluator(seed):
    text, results = RandomBlocks(seed).model(), {}
    for way in ("by rows", "generated"):
        with run_as(way):
            results[way] = everything(sim := simulation(text, seed).step(2), SETS)
    assert obstacles(sim) == []
    np.testing.assert_allclose(*results.values(), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    "inner",
    [
        "visits by from where from.x > 0",
        "visits by from where from.x > 0 and x < 0.3",
        "visits by from where from.x > 0 or to.x > 2",
        "visits by from where from.twice > w and not from.flag",
        "visits by from where from.x > uniform(0, 2)",
        "visits by from where from.x > sum(visits by to, x) / 9",
        "visits by from where from.x > 0 | 0.7",
        "visits by from where from.x > 0 | | to.x",
        "visits where w < 20",
        "visits by from where w < 20",
    ],
)
def test_turns_that_use_up_a_budget_are_those_of_the_ordinary_evaluator(inner):
    """Generated code leaves the block early if its condition is the same for all the members."""
    rows = "it | x += 0.1 * number;; it | from.x -= to.x / 2;; it | WorldState.w += to.x"
    text, results = f"{TOWN}each people;; each {inner};; {rows};; end;; end", {}
    text = text.replace("visits where w < 20", "visits where w < 20")
    for way in ("by rows", "generated"):
        with run_as(way):
            results[way] = everything(sim := simulation(text).step(2), SETS)
    assert obstacles(sim) == [] and sim.series["w"].iloc[0] > 1
    np.testing.assert_allclose(*results.values(), rtol=1e-12)


@pytest.mark.slow
def test_a_block_gives_the_same_bits_compiled_and_not():
    text, results = RandomBlocks(0).model(blocks=0) + EVERY_FUNCTION, {}
    for way in ("generated", "compiled"):
        with run_as(way):
            runs = [simulation(text, seed).step(5) for seed in range(4)]
        results[way] = np.concatenate([everything(sim, SETS) for sim in runs])
    (block,) = runs[0]._driver.run.state.rulebook._blocks.values()
    assert [bool(kernel.program.compilation.function) for kernel in block.kernels.values()] == [
        True
    ]
    assert results["compiled"].tobytes() == results["generated"].tobytes()


def texts_of(sim):
    blocks = sim._driver.run.state.rulebook._blocks.values()
    return [kernel.program.text for block in blocks for kernel in block.kernels.values()]


def test_no_name_and_no_constant_of_a_cell_reaches_the_code():
    model = 'agents | {0} = 2 ;; field | {0}.{1} = "a" ;; field | {0}.n = 1 ;; # | 1 ;; each {0}'
    model += ' ;; it where {1} <> "{2}" | n *= {3} ;; end'
    plain = simulation(model.format("people", "kind", "b", 2)).step()
    odd = simulation(model.format("exec", "__import__"[2:], "'); print(1) #", 3.25)).step()
    assert texts_of(plain) == texts_of(odd) != []
    assert odd.value("sum(exec, n)") == 6.5


def test_check_says_why_a_block_is_not_compiled(command):
    Path("town.txt").write_text(TOWN + "each people\nit | x *= $rate\nit | create(shops, 1)\nend")
    status, out, _ = command("check", "town.txt")
    assert status == 0
    assert "line 25: this block is not compiled, because line 27 has the action create" in out


@pytest.mark.slow
def test_a_model_without_blocks_and_a_small_one_with_them_do_not_import_numba():
    start = "agents | people = 9\nfield | people.x = 0\n# | 1 | 9\n"
    Path("a.txt").write_text(start + "people | x += uniform(0, 1)")
    Path("b.txt").write_text(start + "each people\nit | x += uniform(0, 1)\nend")
    code = """if True:
        import sys, slapp
        for name in ("a.txt", "b.txt"):
            slapp.Simulation(name).run()
            print("numba" in sys.modules, "slapp.rules.loops" in sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "False", "False", "True"]
