"""The three examples of docs/architecture.md, each as the one new file that it says it is."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

SCRIPT = """
import slapp, slapp.rules.actions, slapp.rules.functions
slapp.rules.functions.__path__.append("functions")
slapp.rules.actions.__path__.append("actions")
run = slapp.Simulation("model.txt", seed=1).step()
people = run.agents()
print(people["mid"].tolist(), people["x"].tolist(), people["huge"].tolist())
print(run.value("lerp(1, 2, 25%)"), people["wait"].nunique(), people["wait"].min() > 0)
from slapp.cli import main
main(["describe", "model.txt"])
"""
MODEL = """agents | people = 3
field | people.x = 5 * number
field | people.mid = lerp(x + 0, 20, 0.5)
field | people.huge = missing(lerp(-1e308, 1e308, x))
field | people.wait = exponential(2)
# | 1
people where number > 1 | clear(x)
"""


@pytest.mark.slow
def test_a_function_a_draw_and_an_action_each_take_one_file():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    examples = re.findall(r"`slapp/rules/(\w+/\w+\.py)`:\n\n```py\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 3
    for name, code in examples:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(code, encoding="utf-8")
    Path("model.txt").write_text(MODEL)
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, encoding="utf-8")
    assert done.stdout.splitlines()[:2] == [
        "[12.5, 15.0, 17.5] [5.0, 0.0, 0.0] [True, True, True]",
        "1.25 3 True",
    ], done.stderr
    assert {"lerp", "exponential", "clear"} <= set(re.findall(r"\w+", done.stdout))
