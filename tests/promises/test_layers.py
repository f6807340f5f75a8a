"""A part imports only the parts before it, and a project only what `slapp` exports."""

import ast
from functools import cache
from importlib.util import resolve_name

import pytest

import slapp
from slapp.inputs.project_lookup import bundled
from slapp.project.new_project import STARTER
from tests.support import ROOT

LAYERS = (
    *("version", "inputs.problems", "inputs.names", "inputs.numbers", "rules.registry"),
    *("rules.syntax", "inputs", "model"),
    *("engine.state", "engine.schema", "engine.actions", "engine.binding.field_places", "rules"),
    *("space", "networks", "engine.words", "engine.binding", "engine", "diagnostics", "results"),
    *("editing", "plotting", "project", "running", "simulation", "experiments", "classic"),
    *("description", "interactive", "browser", "cli", "__main__"),
)
PACKAGE = ROOT / "slapp"


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def for_annotations(nodes):
    blocks = [n for n in nodes if isinstance(n, ast.If) and ast.unparse(n.test) == "TYPE_CHECKING"]
    return [node for block in blocks for node in block.body]


def imports_of(path, at_run_time=False):
    package, nodes = ".".join(path.relative_to(ROOT).parts[:-1]), nodes_of(path)
    skipped = for_annotations(nodes) if at_run_time else []
    for node in (node for node in nodes if node not in skipped):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def layer_of(name):
    """The position of the longest name in `LAYERS` with which this dotted name starts."""
    matches = [layer for layer in LAYERS if f"{name}.".startswith(f"slapp.{layer}.")]
    return LAYERS.index(max(matches, key=len))


def modules():
    paths = (path for path in PACKAGE.rglob("*.py") if STARTER not in path.parents)
    return {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}


def test_the_package_is_at_most_two_folders_deep():
    files = (path for path in PACKAGE.rglob("*") if "__pycache__" not in path.parts)
    assert max(len(path.relative_to(PACKAGE).parts) for path in files) == 3


def test_a_layer_imports_only_those_before_it_and_never_numba():
    """A module's annotations may name a class of a later layer."""
    upward = set()
    for name, path in modules().items():
        for imported in imports_of(path, at_run_time=True) if name != "slapp.__init__" else ():
            assert imported.split(".")[0] != "numba", path
            if imported.startswith("slapp.") and layer_of(imported) > layer_of(name):
                upward.add((name, LAYERS[layer_of(imported)]))
    assert upward == set()


def test_only_the_engine_touches_a_private_name_of_the_world():
    private = private_members(slapp.World) | private_members(slapp.Population)
    private.remove("_replace")  # every named tuple has one too
    core = (
        PACKAGE.glob(f"{part}/**/*.py")
        for part in ("model", "engine", "rules", "space", "networks", "diagnostics")
    )
    for path in set(PACKAGE.rglob("*.py")).difference(*core):
        for node in (node for node in nodes_of(path) if isinstance(node, ast.Attribute)):
            assert node.attr not in private or ast.unparse(node.value) == "self", (path, node.attr)


def private_members(kind):
    own = {*vars(kind), *kind.__annotations__}
    for node in nodes_of(ROOT / (kind.__module__.replace(".", "/") + ".py")):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            own.add(node.attr)
    return {name for name in own if name.startswith("_") and not name.startswith("__")}


@pytest.mark.parametrize("folder", [*bundled().values(), STARTER], ids=lambda p: p.name)
def test_a_project_uses_only_public_names(folder):
    private = set().union(*map(private_members, (slapp.World, slapp.Population, slapp.Table)))
    assert "_slapp" in private
    for path in folder.rglob("*.py"):
        for name in imports_of(path):
            if name.startswith("slapp."):
                assert name.removeprefix("slapp.") in slapp.__all__, (path, name)
        for node in (node for node in nodes_of(path) if isinstance(node, ast.Attribute)):
            assert node.attr not in private, (path, node.attr)
            if isinstance(node.value, ast.Name) and node.value.id == "slapp":
                assert node.attr in slapp.__all__, (path, node.attr)
