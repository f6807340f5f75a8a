"""Gives each policy random streams of its own."""

from collections.abc import Iterable, Mapping

from ...inputs.names import key
from ...inputs.problems import Problems
from ...inputs.schedule.policy import Policy
from ...inputs.schedule.records import AS_IN_SCHEDULE, BOTH, STREAM
from ..actions.action import Action


def name_streams(
    policies: Iterable[Policy],
    by_policy: Mapping[str, list[Action]],
    of_model: set[str],
    problems: Problems,
) -> None:
    """A stream's name depends on its policy and on the model, and never on the other policies."""
    users: dict[str, Policy] = {}
    for policy in policies:
        given = policy.content.stream
        is_plain = given is not None and key(given.text) == AS_IN_SCHEDULE
        prefix = f"policy {key(given.text if given and not is_plain else policy.name)}: "
        for action in by_policy[policy.name]:
            if action.in_control:  # so that it draws the same numbers in every treatment
                action.stream = f"policy {key(policy.name)}, {BOTH}: {action.stream}"
            elif not is_plain or action.stream in of_model:
                action.stream = prefix + action.stream
        for block in policy.content.schedule.blocks:
            if condition := block.container.condition:
                condition.stream_prefix = prefix
        names = [action.stream for action in by_policy[policy.name]]
        for name in [prefix, *names] if policy.active else ():
            if (other := users.setdefault(name, policy)) is not policy:
                row = given or other.content.stream
                problems.error(
                    row and row.place,
                    f"the policies {other.name} and {policy.name} would share their random "
                    f"numbers. To run them together, delete this {STREAM} row.",
                )
