"""What a run measures of single agents, for the sheet `distribution`."""

import base64
import hashlib
import zlib
from contextlib import nullcontext, suppress
from typing import Any

import numpy as np

from ..engine.run import Run
from ..engine.schema.listing import AgentListing
from ..inputs.names import key
from ..inputs.numbers import shortest
from ..inputs.problems import InputError
from ..model.errors import ModelError
from ..rules.query import agent_values
from ..rules.syntax.tree import Formula
from .design.distribution import Distribution, formulas_in
from .inference.paired import Floats, known

MOST_GROUPS = 200
EVERYONE, NO_GROUP = "all", "none"


def packed(values: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()


def unpacked(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8")


def _digest(*parts: np.ndarray | str) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.encode() if isinstance(part, str) else part.tobytes())
    return digest.hexdigest()[:16]


def start_of(run: Run, set_name: str) -> str:
    """A fingerprint of every stored field of a set's members."""
    table = AgentListing(run.state, formulas=False).members(set_name)
    return _digest(*(repr(column) for column in table.values()))


class GroupMeter:
    """Follows the members of one row of the sheet through a run that has just been set up."""

    def __init__(self, run: Run, row: Distribution) -> None:
        self.run, self.row, self.formulas = run, row, formulas_in(row.record)
        self.set_name = self.formulas["agents"].tree.text
        self.numbers = np.empty(0, np.int64)
        self.codes, self.weights = np.empty(0, np.intp), np.empty(0)
        self.totals, self.counts = np.empty(0), np.empty(0)
        self.labels: list[str] = []
        self.cycles, self.start, self._first_members = 0, "", np.empty(0, np.int64)
        if row.follows_agents:
            self.start = start_of(run, self.set_name)
            self._first_members = agent_values(run, self.set_name, []).numbers
        self.cycle_ended(0)

    def check(self) -> None:
        """Raise an `InputError` for what is wrong with the formulas, as far as that shows now."""
        self._numbers_of(self.formulas["agents"], "value")
        self._form_groups()

    def cycle_ended(self, cycle: int) -> None:
        if cycle == self.row.grouped_in:
            self._form_groups()
        if cycle in self.row.window:
            self.cycles += 1
            self._add_values()

    def _fault(self, heading: str, message: str) -> Exception:
        place, cycle = self.formulas[heading].place, self.run.cycles_done
        return (
            ModelError(f"{place}: {message}", cycle, place) if cycle else InputError(message, place)
        )

    def _numbers_of(self, agents: Formula | str, heading: str) -> tuple[np.ndarray, Floats]:
        found = agent_values(self.run, agents, [self.formulas[heading]])
        (kind,), (column,) = found.types, found.columns
        if not kind.is_numeric or kind.labels or column.ndim > 1:
            raise self._fault(heading, f"this must give a number for each agent, not {kind}.")
        return found.numbers, column.astype(float)

    def _form_groups(self) -> None:
        agents, group = self.formulas["agents"], self.formulas.get("group")
        found = agent_values(self.run, agents, [group] if group else [])
        order = np.argsort(found.numbers, kind="stable")
        self.numbers, size = found.numbers[order], len(order)
        self.totals, self.counts = np.zeros(size), np.zeros(size)
        self.labels, self.codes, self.weights = [EVERYONE], np.zeros(size, np.intp), np.ones(size)
        if group and not found.types[0].is_scalar:
            raise self._fault(
                "group", f"this must give a number or a category, not {found.types[0]}."
            )
        if group:
            self.labels, self.codes = _coded(found.columns[0][order], found.types[0].is_boolean)
        if len(self.labels) > MOST_GROUPS:
            raise self._fault(
                "group",
                f"this gives {len(self.labels):,} groups, and the limit is {MOST_GROUPS}. For "
                f"five groups of equal size, write tile({self.set_name}, FORMULA, 5).",
            )
        if "weight" in self.formulas:
            self.weights = np.nan_to_num(self._numbers_of(agents, "weight")[1][order], posinf=-1)
            if (self.weights < 0).any() and self.run.cycles_done == self.row.grouped_in:
                raise self._fault("weight", "a weight cannot be negative or infinite.")

    def _add_values(self) -> None:
        """A member that has left the set still counts, if its present type has the value."""
        sets, seen = self.run.state.registry.sets, np.zeros(len(self.numbers), bool)
        apart = [self.set_name, *sets.not_agents]
        others = (name for name in sets.classes if key(name) not in map(key, apart))
        for name in [self.set_name, *(() if sets.named(self.set_name) in apart[1:] else others)]:
            if seen.all():
                break
            with suppress(InputError) if name != self.set_name else nullcontext():
                numbers, values = self._numbers_of(name, "value")
                at = np.minimum(self.numbers.searchsorted(numbers), len(self.numbers) - 1)
                ours = (self.numbers[at] == numbers) & ~seen[at]
                seen[at[ours]] = True
                ours &= np.isfinite(values)
                self.totals[at[ours]] += values[ours]
                self.counts[at[ours]] += 1

    def result(self) -> dict[str, Any]:
        """In a form for JSON. Each agent's own mean is kept only if winners can be counted."""
        valued, size = self.counts > 0, len(self.labels)
        weights = np.where(valued, self.weights, 0)
        with np.errstate(all="ignore"):
            values = self.totals / self.counts
            sums = np.bincount(self.codes, weights * np.where(valued, values, 0), size)
            means = sums / np.bincount(self.codes, weights, size)
        sizes = np.bincount(self.codes, minlength=size).tolist() if len(self.codes) else []
        result = {
            "sizes": dict(zip(self.labels, sizes, strict=False)),
            "means": dict(zip(self.labels, map(known, means), strict=False)),
            "members": _digest(self.numbers, self.codes, self.weights, repr(self.labels)),
            "valued": _digest(valued),
            "cycles": self.cycles,
            "start": self.start,
        }
        if self.row.follows_agents and np.isin(self.numbers, self._first_members).all():
            arrays = {"values": values, "groups": self.codes, "weights": self.weights}
            result["agents"] = {"labels": self.labels} | {n: packed(x) for n, x in arrays.items()}
        return result


def _coded(groups: np.ndarray, is_boolean: bool) -> tuple[list[str], np.ndarray]:
    """The groups' names, and for each agent the position of its group among them."""
    if groups.dtype == object:
        groups = np.array([NO_GROUP if value is None else str(value) for value in groups.tolist()])
    keys, codes = np.unique(groups, return_inverse=True)

    def label(value: Any) -> str:
        if isinstance(value, str):
            return value
        if value != value:
            return NO_GROUP
        return str(bool(value)).lower() if is_boolean else shortest(float(value))

    return list(map(label, keys.tolist())), codes
