"""docs/functions.md is made from the registry. To make it anew, run this file as a script."""

from slapp.rules.registry import ACTION, all_functions
from tests.support import ROOT

PAGE = ROOT / "docs" / "functions.md"
INTRODUCTION = """# Functions and actions

This page lists everything that a [rule](rules.md) can call. An argument in square brackets is
optional. SET may have a `where`, a `by`, in a [space](spaces.md#in-rules) a `near`, and in a
[network](networks.md#the-neighbours-of-an-agent) a `via`.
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
