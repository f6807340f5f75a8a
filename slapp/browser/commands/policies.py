"""Commands that make, name and switch policies."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from ...editing import apply_edits
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.policy import Policy
from ...inputs.source import shown_path
from ...running.driver import Driver
from ..controller import Controller, Reply, command
from ..files.document import MODEL, Document
from ..files.locations import is_bundled
from ..files.undo import Content
from ..schedule import policy_edits
from ..schedule.parameters import add_policy, new_document
from ..workbench import Workbench
from .editing import Texts

Name = Annotated[str, Field(min_length=1)]


def _new(bench: Workbench, name: str, title: str) -> Document:
    name = policy_edits.file_name(name, bench.files.policies)
    return new_document(bench, name, title.strip())


@command
def new_policy(page: Controller, name: str, title: str = "") -> Reply:
    document = _new(page.opened, name, title)
    add_policy(page.opened, f"the new policy {document.name}", document, document.source.data)
    return {"name": document.name}


@command
def switch_policy(page: Controller, name: Name, on: bool) -> None:
    bench = page.opened
    bench.document(name)
    others = tuple(other for other in bench.choices.policies if other != name)
    if name not in bench.files.standing and on != (name in bench.choices.policies):
        choices = bench.choices.changed(policies=(*others, name) if on else others)
        bench.change(f"the switching {'on' if on else 'off'} of {name}", choices=choices)


def _movable(bench: Workbench, name: str) -> Document:
    document = bench.document(name)
    if is_bundled(document.path):
        raise InputError(f"{name} comes with SLAPP. Make a copy of it instead.")
    if name in bench.files.standing:
        raise InputError(f"parameters.toml switches {name} on, so it must keep this name.")
    return document


def _unused_path(bench: Workbench, folder: Path, document: Document, typed: str) -> Path:
    path = folder / (policy_edits.file_name(typed, bench.files.policies) + document.path.suffix)
    if path.exists():
        raise InputError(f"{shown_path(path)} exists already. Choose another name.")
    return path


@command
def rename_policy(page: Controller, name: Name, new_name: str) -> Reply:
    bench = page.opened
    document = _movable(bench, name)
    path = _unused_path(bench, document.path.parent, document, new_name)
    if str(document.path) in bench.memory.policy_files:
        bench.memory.policy_files.append(str(path))
    names = tuple(path.stem if other == name else other for other in bench.choices.policies)
    contents: dict[Path, Content] = {path: document.source.data, document.path: None}
    bench.change(f"the renaming of {name}", contents, bench.choices.changed(policies=names))
    return {"name": path.stem}


@command
def copy_policy(page: Controller, name: Name, new_name: str) -> Reply:
    """The copy is switched on in place of the original, since it is there to be changed."""
    bench = page.opened
    document, tables = bench.document(name), bench.files.policies[name].tables
    path = _unused_path(bench, bench.policy_folder, document, new_name)
    contents: dict[Path, Content] = {
        path.parent / table.name: table.data
        for table in tables
        if not (path.parent / table.name).exists()
    }
    names = [other for other in bench.choices.policies if other != name]
    names += [] if name in bench.files.standing else [path.stem]
    choices = bench.choices.changed(policies=tuple(names))
    bench.change(f"the copy of {name}", contents | {path: document.source.data}, choices)
    return {"name": path.stem}


@command
def delete_policy(page: Controller, name: Name) -> None:
    bench = page.opened
    names = tuple(other for other in bench.choices.policies if other != name)
    contents: dict[Path, Content] = {_movable(bench, name).path: None}
    bench.change(f"the deletion of {name}", contents, bench.choices.changed(policies=names))
    page.notices.tell(f"{name} is deleted. Undo brings it back.")


@command
def add_to_policy(
    page: Controller,
    name: str,
    is_new: bool,
    cells: Texts,
    first: str = "1",
    last: str = "end",
    place: str = "last",
    title: str = "",
    despite_warnings: bool = False,
) -> Reply:
    """Add a rule or a declaration, and switch the policy on.

    A faulty row is not written, and one that draws a warning only if the user insists.
    """
    bench = page.opened
    if name == MODEL and not is_new:
        raise InputError("Choose a policy.")
    document = _new(bench, name, title) if is_new else bench.document(name)
    cycles = first.strip() or "1", last.strip() or "end"
    edits = policy_edits.add_row(document, page.view.sets, cells, cycles, place)
    content = apply_edits(document.source, edits)
    if (warnings := _new_warnings(bench, document, content)) and not despite_warnings:
        return {"warning": "\n".join(warnings)}
    if is_new:
        add_policy(bench, f"the new policy {document.name}", document, content)
    else:
        bench.edit(f"the new row of {name}", name, edits, on=True)
    return {"name": document.name}


def _new_warnings(bench: Workbench, document: Document, content: bytes) -> list[str]:
    """Try the edited policy, unless there are errors that the edit may be meant to correct."""
    if bench.is_outdated:
        bench.set_up()
    if bench.faults or document.name in bench.files.standing:
        return []
    known = bench.files.policies.get(document.name) or Policy(document.source)
    edited = replace(known, source=replace(document.source, data=content))
    apart, problems = (edited.name, *bench.files.standing), Problems()
    others = [bench.files.policies[name] for name in bench.choices.policies if name not in apart]
    try:
        project, choices = bench.files.project.with_policies([*others, edited]), bench.choices
        Driver(project, bench.settings_for(project), choices.seed, choices.cycles, problems)
    except InputError as error:
        raise InputError("\n".join(problem.message for problem in error.problems)) from None
    old = [problem.message for problem in bench.warnings]
    return [
        message
        for place, message in problems.warnings
        if place and place.file == document.source.shown and place.row and message not in old
    ]
