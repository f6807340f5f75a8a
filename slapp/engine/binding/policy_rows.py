"""Keeps the rows of policies from changing the control, and warns of likely slips in them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches

from ...inputs.names import find, key, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.policy import Policy
from ...inputs.schedule.records import ALL, BOTH, WORLD, Block, Declaration, Row, Schedule
from ...model.class_fields import fields_of
from ...model.parameters import declared
from ...rules.syntax.tree import Form, Formula
from ..actions.action import Action
from ..actions.rule import Rule
from .binder import Binder
from .placement import Anchors, written_name
from .policy_streams import name_streams

_MOST_REPEATED_METHODS = 2


def blocks_to_run(schedule: Schedule) -> list[Block]:
    """The model's rows, those of the active policies, and the `both` rows of the others."""
    inactive = {policy.name for policy in schedule.policies if not policy.active}
    return [block for block in schedule.blocks if block.policy not in inactive or block.in_control]


def check_both_leaders(
    schedule: Schedule, leaders: Mapping[int, Row | None], problems: Problems
) -> None:
    """A `same` row that runs in the control needs its leader there."""
    rows = {id(row): row for block in schedule.blocks if block.in_control for row in block.rows}
    for identity, row in rows.items():
        if (leader := leaders.get(identity)) and id(leader) not in rows:
            message = "same follows a row here that does not run in the control. Name the set."
            problems.error(row.target.place, message)


def adopt_policy_rows(
    anchors: Anchors, schedule: Schedule, actions: Mapping[int, Action], problems: Problems
) -> None:
    """Mark the actions of the policies as theirs, and check what the policies declare and do."""
    by_policy: dict[str, list[Action]] = {policy.name: [] for policy in schedule.policies}
    for block in (block for block in schedule.blocks if block.policy):
        for action in (actions[id(row)] for row in block.rows if id(row) in actions):
            if action.policy is None:
                by_policy[block.policy or ""].append(action)
            elif action.in_control != block.in_control:
                message = f"this macro is called both with and without {BOTH}. Use two sheets."
                problems.error(action.row.target.place, message)
            for part in filter(None, (action, action.call)):
                part.policy, part.in_control = block.policy, block.in_control
    of_model = [action for action in actions.values() if action.policy is None]
    name_streams(schedule.policies, by_policy, {action.stream for action in of_model}, problems)
    for policy in schedule.policies:
        for action in (action for action in by_policy[policy.name] if action.in_control):
            with problems.gathered():
                _check_both_row(action, anchors, schedule.declarations)
        _warn_of_rows_in_title(policy, anchors, problems)
        _warn_if_whole_schedule(policy, by_policy[policy.name], of_model, problems)
    for item in schedule.declarations:
        if item.policy and item.owner and key(item.owner) != key(WORLD):
            with problems.gathered():
                _refuse_hiding_field(item, anchors.binder, schedule)


def _check_both_row(action: Action, anchors: Anchors, declarations: Sequence[Declaration]) -> None:
    if action.row.loop:
        return
    rule = action if isinstance(action, Rule) else None
    if rule and rule.action and not rule.action.target and rule.action.tree.calls("snapshot"):
        return
    node = written_name(action)
    if node and node.form is not Form.PARAMETER:
        fields = [
            d for d in declarations if d.policy and d.identity[::2] == ("field", key(node.text))
        ]
        owners = {key(item.owner or "") for item in fields}
        if node.form is Form.FOLLOW:
            holder = WORLD if node.parts[0].is_name(WORLD) else None
        else:
            holder = action.set if action.set in anchors.metadata else None
        if holder == WORLD:
            is_declared = key(WORLD) in owners
        elif holder:
            is_declared = bool(owners & {key(holder), ALL})
        else:  # a mixed set or a link may lead to any type
            is_declared = bool(owners - {key(WORLD)}) and not _model_has_field(anchors, node.text)
        if is_declared:
            return
    raise InputError(
        f"a {BOTH} row runs in the control too, so it may only write a field that a policy "
        f"declares. Put this row below a place row without {BOTH}.",
        action.row.method.place,
    )


def _model_has_field(anchors: Anchors, name: str) -> bool:
    return any(
        find(name, [*anchors.metadata[holder], *fields_of(kind).names])
        for holder, kind in anchors.binder.sets.classes.items()
    )


def _refuse_hiding_field(item: Declaration, binder: Binder, schedule: Schedule) -> None:
    """Refuse a policy's field that would hide another name.

    In a formula, a member's field wins over other things of the same name.
    """
    definition = binder.definition
    of_world = [
        *declared(definition.parameters),
        *fields_of(definition.world).names,
        *(series.name for series in definition.series),
        *(other.name for other in schedule.declarations if key(other.owner or "") == key(WORLD)),
    ]
    of_policies = [policy.content.schedule for policy in schedule.policies]
    formulas = set(schedule.formulas).difference(*(other.formulas for other in of_policies))
    if not find(item.name, of_world):  # an experiment's formula may be meant to read this field
        formulas = {f for f in formulas if f.place and f.place.file == schedule.place.file}
    for other in of_policies if find(item.name, of_world) else ():
        if all(declaration.identity != item.identity for declaration in other.declarations):
            formulas.update(other.formulas)
    for formula in (formula for formula in schedule.formulas if formula in formulas):
        if key(item.name) in _names_in(formula):
            raise item.fault(
                f"the name {item.name} is used already, in {formula.place}, and this field could "
                "change its meaning there. Choose another name."
            )


def _names_in(formula: Formula) -> Iterator[str]:
    for tree in filter(None, (formula.tree, formula.target)):
        for node in tree.walk():
            is_followed = node.form is Form.FOLLOW and not node.parts[0].is_name(WORLD)
            if node.form is Form.NAME or is_followed:
                yield key(node.text)


def _warn_of_rows_in_title(policy: Policy, anchors: Anchors, problems: Problems) -> None:
    """A misspelt row at the top of a text file has the form of a title."""
    binder = anchors.binder
    for text, place in policy.content.title:
        first, *rest = map(key, text.split() or [""])
        sets = {key(name): name for name in [*binder.sets.names, WORLD]}
        near_sets = [sets[name] for name in get_close_matches(first, sets, 3, 0.75)]
        names = [word.rpartition(".")[2] for word in rest[:2]]
        is_call = any(binder.model_has(name, word) for name in near_sets for word in names)
        is_place = get_close_matches(first, ("after", "before"), 1, 0.75) and names
        if is_call or (is_place and find(names[0], anchors.names())):
            problems.warn(
                place,
                f"{quoted(text)} is read as the policy's title, so it does not run. If it is a "
                "row, check its spelling, and give each part a cell (in a text file, with |).",
            )


def _warn_if_whole_schedule(
    policy: Policy, actions: Iterable[Action], of_model: Iterable[Action], problems: Problems
) -> None:
    def calls(some: Iterable[Action]) -> set[tuple[str, str]]:
        return {(action.set, action.method) for action in some if action.call is action}

    model_calls = calls(of_model)
    repeated = len(calls(actions) & model_calls)
    if repeated > max(_MOST_REPEATED_METHODS, len(model_calls) / 2):
        problems.warn(
            policy.source.place,
            f"this policy repeats {repeated} rows of the model's schedule, which now run twice. "
            "A policy holds only the rows to add. To replace the schedule, use --schedule.",
        )
