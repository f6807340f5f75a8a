"""A part imports only the parts before it, and a project only what `slapp` exports."""

import ast
from importlib.util import resolve_name

import pytest

import slapp
from slapp.inputs.projects import bundled
from tests.support import ROOT

ORDER = (
    *("inputs", "engine", "results", "views"),
    *("project", "history", "driver", "gallery", "simulation", "replay", "convert", "scaffold"),
    *("classic", "interactive", "experiments", "cli", "__main__"),
)
PACKAGE = ROOT / "slapp"


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imports_of(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in nodes_of(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_the_order_names_every_part():
    parts = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert parts == {*ORDER, "__init__", "starter"}


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_those_before_it_and_never_numba(part):
    allowed = {*ORDER[: ORDER.index(part) + 1], "__version__"}
    for path in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for name in imports_of(path):
            top, *rest = name.split(".")
            assert top != "numba", path
            assert top != "slapp" or rest[0] in allowed, (path, name)


def private_members(kind):
    own = {*vars(kind), *kind.__annotations__}
    for node in nodes_of(ROOT / (kind.__module__.replace(".", "/") + ".py")):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            own.add(node.attr)
    return {name for name in own if name.startswith("_") and not name.startswith("__")}


@pytest.mark.parametrize("folder", [*bundled().values(), PACKAGE / "starter"], ids=lambda p: p.name)
def test_a_project_uses_only_public_names(folder):
    private = set().union(*map(private_members, (slapp.World, slapp.Population, slapp.Table)))
    assert "_roster" in private
    for path in folder.rglob("*.py"):
        for name in imports_of(path):
            if name.startswith("slapp.") and not name.startswith("slapp.starter."):
                assert name.removeprefix("slapp.") in slapp.__all__, (path, name)
        for node in (node for node in nodes_of(path) if isinstance(node, ast.Attribute)):
            assert node.attr not in private, (path, node.attr)
            if isinstance(node.value, ast.Name) and node.value.id == "slapp":
                assert node.attr in slapp.__all__, (path, node.attr)
