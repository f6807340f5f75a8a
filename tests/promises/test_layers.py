"""A part imports only the parts before it, and a project only what `slapp` exports."""

import ast
from collections import Counter
from importlib.util import resolve_name

import pytest

import slapp
from slapp.inputs.projects import bundled
from slapp.project.scaffold import STARTER
from tests.support import ROOT

ENGINE = ("modelling", "state", "actions", "rules", "resolving", "cycle")
ORDER = (
    *("version", "inputs", "engine", "results", "views", "project", "running", "simulation"),
    *("experiments", "classic", "interactive", "browser", "cli", "__main__"),
)
MOST_MODULES = 16
PACKAGE = ROOT / "slapp"


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def for_annotations(nodes):
    blocks = [n for n in nodes if isinstance(n, ast.If) and ast.unparse(n.test) == "TYPE_CHECKING"]
    return [node for block in blocks for node in block.body]


def imports_of(path, at_run_time=False):
    package, nodes = ".".join(path.relative_to(ROOT).parts[:-1]), list(nodes_of(path))
    skipped = for_annotations(nodes) if at_run_time else []
    for node in (node for node in nodes if node not in skipped):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_the_order_names_every_part():
    parts = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert parts == {*ORDER, "__init__"}
    inner = {path.relative_to(PACKAGE).parts[1] for path in PACKAGE.glob("engine/**/*.py")}
    assert inner == {*ENGINE, "__init__.py"}


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in PACKAGE.rglob("*.py"))
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_those_before_it_and_never_numba(part):
    allowed = ORDER[: ORDER.index(part) + 1]
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for name in imports_of(path) if STARTER not in path.parents else ():
            top, *rest = name.split(".")
            assert top != "numba", path
            assert top != "slapp" or rest[0] in allowed, (path, name)


@pytest.mark.parametrize("folder", ENGINE)
def test_a_folder_of_the_engine_imports_only_those_before_it(folder):
    """The world holds the run's state, so `modelling` may name its classes in annotations."""
    allowed = ENGINE[: ENGINE.index(folder) + 1]
    for path in PACKAGE.glob(f"engine/{folder}/**/*.py"):
        for name in imports_of(path, at_run_time=folder == "modelling"):
            if name.startswith("slapp.engine."):
                assert name.split(".")[2] in allowed, (path, name)


def test_only_the_engine_touches_a_private_name_of_the_world():
    private = private_members(slapp.World) | private_members(slapp.Population)
    private.remove("_replace")  # every named tuple has one too
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("engine/**/*.py")):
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
    assert "_roster" in private
    for path in folder.rglob("*.py"):
        for name in imports_of(path):
            if name.startswith("slapp."):
                assert name.removeprefix("slapp.") in slapp.__all__, (path, name)
        for node in (node for node in nodes_of(path) if isinstance(node, ast.Attribute)):
            assert node.attr not in private, (path, node.attr)
            if isinstance(node.value, ast.Name) and node.value.id == "slapp":
                assert node.attr in slapp.__all__, (path, node.attr)
