"""A call that a library has dropped is told as such, with what to write in its place."""

import networkx as nx
import pandas as pd
import pytest

from slapp.classic.removed_apis import REMOVALS

IMPORTS = "import pandas as pd, networkx as nx, numpy as np"
OLD = {
    "common.log = pd.DataFrame().append({'a': 1}, ignore_index=True)": "pd.concat",
    "nx.DiGraph([(1, 2)]).node[1]": "G.nodes",
    "nx.to_numpy_matrix(nx.Graph())": "nx.to_numpy_array",
    "from networkx import write_gpickle": "pickle.dump",
    "pd.Series([1]).ix[0]": "iloc",
}


@pytest.mark.parametrize("line", OLD)
def test_the_run_and_the_check_both_give_the_remedy(village, command, line):
    folder = village("mayor old", f"def old(self): {line}", Agent=IMPORTS)
    for answer in (command("run", folder), command("check", folder)):
        assert "has removed" in answer.err
        assert OLD[line] in answer.err
        assert "Agent.py, line" in answer.err


def test_a_hook_that_stops_the_run_gives_it_too(run):
    hook = f"{IMPORTS}\ndef do2a(o, cycle): nx.Graph().nodes_iter()"
    answer = run(observerActions_txt="ask_all clock", oActions=hook)
    assert answer.status == 1
    assert "write G.nodes(" in answer.err


@pytest.mark.parametrize(
    ("line", "library"),
    [("np.once_there([1])", "numpy"), ("pd.DataFrame().to_csv(line_terminator='')", "pandas")],
)
def test_any_other_loss_names_the_library(run, line, library):
    assert f"This is {library} " in run("mayor old", f"def old(self): {line}", Agent=IMPORTS).err


def test_the_projects_own_names_and_a_lists_append_are_not_blamed(village, command):
    methods = """
    def old(self):
        self.node, rows = 1, []
        rows.append(self.node)
        rows = np.append(rows, 1, axis=0)
        self.edge_count
    """
    folder = village("mayor old", methods, Agent=IMPORTS)
    assert "removed" not in command("check", folder).err + command("run", folder).err


def test_what_is_said_to_be_removed_is_gone():
    owners = {"pd": pd, "nx": nx, "Graph": nx.DiGraph}
    there = [
        name for owner, name in REMOVALS if hasattr(owners.get(owner) or getattr(pd, owner), name)
    ]
    assert set(there) <= {"applymap"}  # until pandas 3
