"""The public names, signatures, commands, flags and words of rules, pinned in `interface.txt`.

A line of that file may gain optional arguments at its end, and never loses or changes anything.
"""

import inspect
from functools import cached_property
from pathlib import Path

import typer

import slapp
from slapp.cli import app
from slapp.inputs.schedule.records import DECLARATIONS
from slapp.interactive.prompt import HELP
from slapp.results.loading import SavedExperiment, SavedRun
from slapp.results.trace import TraceLine
from slapp.rules.registry import RESERVED, all_functions
from tests.support import ROOT

CONSTRUCTED = ("Column", "Link", "Histogram", "Map", "Network", "Simulation")
CONSTRUCTED += ("Grid", "Plane", "Position")
FOREIGN = ("Field", "NOBODY", "Rows")


def signature(function):
    own = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in own if p.name != "self"]
    return str(inspect.Signature(bare))


def members(name, kind):
    yield name + (signature(kind) if name in CONSTRUCTED else "")
    for base in kind.__bases__:
        if base.__name__ in slapp.__all__:
            yield f"{name} is a {base.__name__}"
    for member in sorted({*vars(kind), *inspect.get_annotations(kind)}):
        value = vars(kind).get(member)
        if member.startswith(("_", "model_")):
            continue
        if inspect.isfunction(value):
            yield f"{name}.{member}{signature(value)}"
        elif isinstance(value, property | cached_property) or member in kind.__annotations__:
            yield f"{name}.{member}"


def python_lines():
    for name in slapp.__all__:
        value = getattr(slapp, name)
        if name in FOREIGN:
            yield name
        elif inspect.isclass(value):
            yield from members(name, value)
        else:
            yield name + signature(value)
    yield from members("load_run()", SavedRun)
    yield from members("load_experiment()", SavedExperiment)
    yield f"Simulation.row() gives {', '.join(TraceLine._fields)}"


def command_lines():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        words = ["slapp", name]
        for option in command.params:
            word = option.opts[0] if option.opts[0].startswith("-") else option.name.upper()
            word += " VALUE" * (word.startswith("-") and not option.is_flag)
            words.append(word if option.required else f"[{word}]" + "..." * option.multiple)
        yield " ".join(filter(None, words))
    yield from (f"pause> {form}" for form, _ in HELP)


def rule_lines():
    yield from (f"declare> {word}" for word in DECLARATIONS)
    yield from (f"rule> {word}" for word in RESERVED)
    yield from (f"rule> {function.signature}" for function in all_functions())


def test_the_interface_is_the_pinned_one():
    pinned = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()
    assert [*python_lines(), *command_lines(), *rule_lines()] == pinned


def test_every_public_name_is_in_the_manual_and_has_a_docstring():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [name for name in slapp.__all__ if name not in manual] == []
    assert all(getattr(slapp, name).__doc__ for name in slapp.__all__ if name not in FOREIGN)
