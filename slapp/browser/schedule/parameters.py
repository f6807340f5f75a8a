"""The form of parameters, and where a value that is typed there goes."""

from typing import Any, Literal, get_args, get_origin

from ...editing import apply_edits
from ...inputs.names import key
from ...inputs.problems import InputError
from ...inputs.source import Source, shown_path
from ...model.parameters import Setting, as_given, as_text, build, changed_in_run, declared, named
from ...running.driver import Driver
from ..files.document import Document
from ..workbench import Workbench
from . import policy_edits
from .places import Places

TITLE = "New values of parameters"


def _policies_declaring(bench: Workbench, name: str) -> list[str]:
    policies = (bench.files.policies[active] for active in bench.active)
    return [policy.name for policy in policies if key(name) in map(key, policy.parameters)]


def _changes(bench: Workbench) -> list[tuple[str, str, str, str]]:
    """The policy, name, value and cycle of each change that a policy which is on makes."""
    return [
        (active, *change)
        for active in bench.choices.policies
        for change in policy_edits.parameter_changes(bench.files.policies[active]) or ()
    ]


def form(bench: Workbench, driver: Driver) -> list[dict[str, Any]]:
    """The policies' parameters come first, then the schedule's, and then those of the code."""
    parameters, fixed = driver.world.parameters, driver.run.aesop.binder.read_by_lists
    kind, values = driver.project.definition.parameters, as_given(parameters)
    start, changes = as_given(driver.history.blueprint.parameters), _changes(bench)
    of_code, entries = driver.project.model.parameters.model_fields, []
    for name, item in declared(kind).items():
        annotation = kind.model_fields[item.field].annotation
        words = get_args(annotation) if get_origin(annotation) is Literal else ()
        entries.append(
            {
                "name": item.name,
                "now": as_text(values[item.name]),
                "start": as_text(start.get(item.name, values[item.name])),
                "typed": name in bench.choices.values,
                "changes": [(int(at), v, p) for p, n, v, at in changes if key(n) == name],
                "policy": next(iter(_policies_declaring(bench, name)), None),
                "about": item.description,
                "allowed": item.allowed,
                "choices": list(map(as_text, (True, False) if annotation is bool else words)),
                "start_only": item.start_only or name in fixed,
                "of_code": item.field in of_code,
            }
        )
    return sorted(entries, key=lambda entry: (not entry["policy"], entry["of_code"]))


def set_value(bench: Workbench, name: str, text: str | None, cycle: int | None) -> None:
    """Set a starting value, or with a `cycle` a value that a policy sets then. None removes it.

    The parameter of a policy is written into that policy's own row.
    """
    if text is None and cycle is None:  # this works even if the value has made the run fail
        values = {other: v for other, v in bench.choices.values.items() if other != key(name)}
        bench.change(f"the reset of {name}", choices=bench.choices.changed(values=values))
        return
    driver = bench.running.driver
    start = driver.history.blueprint.parameters
    name, value = named(type(start), name).name, None
    if text is not None:
        setting, fixed = Setting(name, text), driver.run.aesop.binder.read_by_lists
        new = (
            changed_in_run(start, setting, fixed) if cycle else build(type(start), [setting], start)
        )
        value = as_given(new)[name]
    if declaring := _policies_declaring(bench, name):
        if len(declaring) > 1:
            raise InputError(f"{' and '.join(declaring)} both declare this. Change their rows.")
        typed = f'"{value}"' if isinstance(value, str) else as_text(value)
        edits = policy_edits.redeclare(bench.document(declaring[0]), name, typed)
        bench.edit(f"the new value of {name}", declaring[0], edits, moves_rows=False)
        values = {other: v for other, v in bench.choices.values.items() if other != key(name)}
        bench.choices = bench.choices.changed(values=values)
    elif cycle is None:
        values = bench.choices.values | {key(name): value}
        bench.change(f"the new value of {name}", choices=bench.choices.changed(values=values))
    else:
        _set_in_policy(bench, name, None if text is None else as_text(value), cycle)


def _set_in_policy(bench: Workbench, name: str, value: str | None, cycle: int) -> None:
    """The row joins a policy that is on and only sets parameters, or else starts a new one."""
    sets, label = bench.files.project.set_names(), f"the new value of {name}"
    policies = bench.files.policies
    having = [p for p, n, _, at in _changes(bench) if (key(n), at) == (key(name), str(cycle))]
    fitting = [
        active
        for active in bench.choices.policies
        if policy_edits.parameter_changes(policies[active])
        or (policies[active].description == TITLE and not policies[active].lines())
    ]
    if having or fitting:
        target = (having or fitting)[-1]
        edits = policy_edits.set_parameter(bench.document(target), sets, name, value, cycle)
        bench.edit(label, target, edits)
    elif value is not None:
        document = new_document(bench, policy_edits.free_name(f"new_{name}"[:36], policies), TITLE)
        edits = policy_edits.set_parameter(document, sets, name, value, cycle)
        add_policy(bench, label, document, apply_edits(document.source, edits))
        bench.notices.tell(f"This change is the new policy {document.name}. You can rename it.")


def new_document(bench: Workbench, name: str, title: str) -> Document:
    """An empty policy that is not yet on disk."""
    path = bench.policy_folder / f"{name}.xlsx"
    if path.exists():
        raise InputError(f"{shown_path(path)} exists already. Choose another name.")
    anchors = Places(bench.reference).anchors if bench.reference else None
    data = policy_edits.empty_policy(title, anchors)
    return Document(name, Source(path.name, shown_path(path), data, path))


def add_policy(bench: Workbench, label: str, document: Document, content: bytes) -> None:
    choices = bench.choices.changed(policies=(*bench.choices.policies, document.name))
    bench.change(label, {document.path: content}, choices)
