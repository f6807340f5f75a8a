"""Advice on functions that pandas and networkx have removed since classic projects were written."""

import ast
import re
import sys
import traceback
from collections.abc import Iterator
from types import ModuleType
from typing import NamedTuple

LIBRARIES = ("pandas", "networkx", "numpy", "scipy", "matplotlib")


class Removal(NamedTuple):
    """A name that a library has removed.

    `owner` is the class that had the name, or else the library's usual abbreviation.
    """

    library: str
    owner: str
    name: str
    remedy: str

    def __str__(self) -> str:
        return (
            f"{self.library} has removed {self.owner}.{self.name} since this project was written. "
            f"In its place write {self.remedy}."
        )


_REMEDIES = {
    ("pandas", "DataFrame"): {
        "append": "pd.concat([frame, other], ignore_index=True), where a single row is "
        "pd.DataFrame([row])",
        "applymap": "frame.map(function)",
        "as_matrix": "frame.to_numpy()",
        "from_csv": "pd.read_csv(path, index_col=0)",
        "get_value": "frame.at[row, column]",
        "iteritems": "frame.items()",
        "ix": "frame.loc[...] for labels, or frame.iloc[...] for positions",
        "set_value": "frame.at[row, column] = value",
        "sort": "frame.sort_values(column)",
    },
    ("pandas", "Series"): {
        "append": "pd.concat([series, other])",
        "as_matrix": "series.to_numpy()",
        "iteritems": "series.items()",
        "ix": "series.loc[...] for labels, or series.iloc[...] for positions",
    },
    ("pandas", "ExcelWriter"): {"save": "writer.close()"},
    ("pandas", "pd"): {
        "np": "numpy, after import numpy",
        "rolling_mean": "series.rolling(window).mean()",
        "rolling_std": "series.rolling(window).std()",
    },
    ("networkx", "Graph"): {
        "add_cycle": "nx.add_cycle(G, nodes)",
        "add_path": "nx.add_path(G, nodes)",
        "add_star": "nx.add_star(G, nodes)",
        "edge": "G.adj",
        "node": "G.nodes",
        "number_of_selfloops": "nx.number_of_selfloops(G)",
        "selfloop_edges": "nx.selfloop_edges(G)",
        **{
            f"{name}_iter": f"G.{name}(...)"
            for name in ("nodes", "edges", "neighbors", "degree", "successors", "predecessors")
        },
    },
    ("networkx", "nx"): {
        "connected_component_subgraphs": "(G.subgraph(c) for c in nx.connected_components(G))",
        "from_numpy_matrix": "nx.from_numpy_array",
        "from_scipy_sparse_matrix": "nx.from_scipy_sparse_array",
        "info": "str(G)",
        "read_gpickle": "pickle.load(file)",
        "to_numpy_matrix": "nx.to_numpy_array",
        "to_scipy_sparse_matrix": "nx.to_scipy_sparse_array",
        "write_gpickle": "pickle.dump(G, file)",
    },
}
REMOVALS = {
    (owner, name): Removal(library, owner, name, remedy)
    for (library, owner), remedies in _REMEDIES.items()
    for name, remedy in remedies.items()
}
_ABBREVIATIONS = {"pandas": "pd", "networkx": "nx"}
_AMBIGUOUS_NAMES = (
    "sort",
    "iteritems",
    "get_value",
    "set_value",
    "from_csv",
    "add_path",
    "applymap",
)
"""Names that are not evidence in source code: other objects have them, or pandas 2 still does."""


def advice_on(error: BaseException) -> str | None:
    """Advice on an exception that a change in a library may have caused, or None."""
    owners: list[tuple[str, str]] = []  # the module and the name of each class that was asked
    name = ""
    if isinstance(error, AttributeError) and error.name:
        asked, name = error.obj, error.name
        if isinstance(asked, ModuleType):
            owners = [(asked.__name__, _ABBREVIATIONS.get(asked.__name__, ""))]
        else:
            kinds = (asked if isinstance(asked, type) else type(asked)).__mro__
            owners = [(kind.__module__, kind.__name__) for kind in kinds]
    elif isinstance(error, ImportError) and error.name:
        name = "".join(re.findall(r"cannot import name '(\w+)'", str(error)))
        owners = [(error.name, _ABBREVIATIONS.get(error.name, ""))]
    elif isinstance(error, TypeError):
        owners = [(module, "") for module in _refusing_a_keyword(error)]
    owners = [(module.partition(".")[0], owner) for module, owner in owners]
    for library, owner in owners:
        if (removal := REMOVALS.get((owner, name))) and removal.library == library:
            return str(removal)
    for library, _ in owners:
        if library in LIBRARIES and library in sys.modules:
            return (
                f"This is {library} {sys.modules[library].__version__}. If the line worked with an "
                f"older one, {library} has since removed what it uses: see its release notes."
            )
    return None


def _refusing_a_keyword(error: TypeError) -> list[str]:
    """The modules that may own the function which an "unexpected keyword" names."""
    found = re.match(r"(\w+)[\w.]*\(\) got an unexpected keyword", str(error))
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    if not (found and frames):
        return []
    name, scope = found[1], frames[-1].f_globals
    if name in scope:
        return [str(getattr(scope[name], "__module__", ""))]
    modules = ("pandas", "pandas.core.generic", "networkx")
    return [
        module for module in modules if name in getattr(sys.modules.get(module), "__dict__", ())
    ]


def uses_in(trees: dict[str, ast.Module]) -> Iterator[tuple[str, int, Removal]]:
    """The file and line of each removed call that can be found without running the code."""
    nodes = [(file, node) for file, tree in trees.items() for node in ast.walk(tree)]
    libraries: dict[str, str] = {}  # by the name that the project has for each
    defined: set[str] = set()
    for _, node in nodes:
        if isinstance(node, ast.Import):
            libraries |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            libraries.setdefault(node.module, node.module)
        elif isinstance(node, ast.FunctionDef):
            defined.add(node.name)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            defined.add(node.attr)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
    for file, node in nodes:
        for removal in map(REMOVALS.get, _candidates(node, libraries, defined)):
            if removal and removal.library in libraries.values():
                yield file, getattr(node, "lineno", 1), removal


def _candidates(
    node: ast.AST, libraries: dict[str, str], defined: set[str]
) -> list[tuple[str, str]]:
    """The removed names that `node` may use. A list's `append` has no keywords and no result."""
    match node:
        case ast.ImportFrom(module=str(module)) if module in _ABBREVIATIONS:
            return [(_ABBREVIATIONS[module], alias.name) for alias in node.names]
        case ast.Attribute(value=ast.Name(id=name)) if name in libraries:
            return [(_ABBREVIATIONS.get(libraries[name], ""), node.attr)]
        case (
            ast.Call(func=ast.Attribute(attr="append", value=asked), keywords=[_, *_])
            | ast.Assign(value=ast.Call(func=ast.Attribute(attr="append", value=asked)))
        ) if ast.unparse(asked) not in libraries and "append" not in defined:
            return [("DataFrame", "append")]
        case ast.Attribute(attr=name) if name not in {"append", *defined, *_AMBIGUOUS_NAMES}:
            return [("DataFrame", name), ("Graph", name)]
    return []
