"""Finds a rule whose write the model overwrites before anything has used it."""

from ..engine.actions.action import Action
from ..engine.run import Run
from ..rules.actions.assignment import LoggedWrite
from ..rules.selection import TypedRule
from .twin_runs import are_equal, twins_after

TRIES = 3


class OverwriteTest:
    """Tests a rule's first few writes, and stops as soon as one of them has had an effect."""

    def __init__(self) -> None:
        self.finished = self._has_effect = False
        self._tries = 0

    @property
    def is_overwritten(self) -> bool:
        return bool(self._tries) and not self._has_effect

    @staticmethod
    def applies(run: Run, typed: TypedRule) -> bool:
        """Only a field of the model can be overwritten, and only if writing does nothing else."""
        if not typed.target:
            return False
        field, declared = typed.target.first, run.state.declared_fields.values()
        has_side_effects = field.type.is_position or "then" in field.metadata
        return not (field in declared or field.is_parameter or has_side_effects)

    def examine(self, run: Run, rule: Action, write: LoggedWrite) -> None:
        twins = twins_after(run, rule, run.cycles_done + 2)
        self._tries += 1
        self._has_effect = not (twins and are_equal(twins))
        self.finished = self._has_effect or self._tries == TRIES
