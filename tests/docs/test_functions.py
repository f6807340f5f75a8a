"""docs/functions.md is made from the registry. To make it anew, run this file as a script."""

from slapp.rules.registry import ACTION, all_functions
from tests.support import ROOT

PAGE = ROOT / "docs" / "functions.md"
INTRODUCTION = """# Functions and actions

This page lists everything that a [rule](rules.md) can call. An argument in square brackets is
optional. SET may have [weights](aggregates.md#weights), a `where`, a `by`, and in a
[space](spaces.md#in-rules) a `near`, as in `mean(SET weighted w where CONDITION by FIELD,
formula)`. In a [network](networks.md#the-neighbours-of-an-agent), it may have a `via`. Its formulas
can read the acting agent's fields as [`my.NAME`](aggregates.md#the-acting-agent). A schedule can
also [declare functions of its own](aggregates.md#named-formulas), as `NAME(a, b) = formula`.
"""


def page():
    functions = ["| function | gives | draws | meaning |", "| --- | --- | --- | --- |"]
    actions = ["| action | draws | meaning |", "| --- | --- | --- |"]
    for entry in all_functions():
        draws = "yes" if entry.draws else "no"
        if entry.result == ACTION:
            actions.append(f"| `{entry.signature}` | {draws} | {entry.description} |")
        else:
            cells = f"`{entry.signature}`", entry.result, draws, entry.description
            functions.append(f"| {' | '.join(cells)} |")
    return "\n".join([INTRODUCTION, "## Functions\n", *functions, "\n## Actions\n", *actions, ""])


def test_the_page_lists_the_registry():
    assert all(entry.description for entry in all_functions())
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python -m tests.docs.test_functions"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
