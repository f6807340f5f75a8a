"""What a model keeps outside its world, made a part of each run.

That is the variables of its modules and classes, its functions' defaults, and the generators from
which Python and libraries such as networkx, scipy and pandas draw. A run's own are put in place
whenever it takes its turn. Runs in different threads take their turns one after the other.
"""

from __future__ import annotations

import hashlib
import random
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from copy import copy, deepcopy
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...model.class_fields import fields_of
from .opened_files import OpenedFiles
from .sets import Shared

Variables = list[dict[str, Any]]
Generators = tuple[Any, Any]

_START = "__slapp_start__"
_in_place: ModuleState | None = None
_running: list[ModuleState] = []  # a model may start a run of its own

MODEL_LOCK = threading.RLock()
"""Held while any model's code is imported or run, and while its variables are moved or copied."""


def _is_data(name: str, value: object) -> bool:
    if callable(value) or name.startswith("__"):
        return False
    return not (isinstance(value, ModuleType) or hasattr(type(value), "__get__"))


def _variables_of(holder: Any) -> dict[str, Any]:
    if isinstance(holder, FunctionType):
        return {"__defaults__": holder.__defaults__}
    return {name: value for name, value in vars(holder).items() if _is_data(name, value)}


def _holders_in(module: ModuleType) -> list[Any]:
    defined = [
        v for v in vars(module).values() if getattr(v, "__module__", None) == module.__name__
    ]
    classes = [v for v in defined if isinstance(v, type) and not issubclass(v, Enum | BaseModel)]
    for cls in classes:
        fields_of(cls)  # which keeps the defaults, and must so see those of no run
    members = [*defined, *(member for cls in classes for member in vars(cls).values())]
    return [
        module,
        *classes,
        *(f for f in members if isinstance(f, FunctionType) and f.__defaults__),
    ]


def _copied(variables: Variables, memo: dict[Any, Any]) -> Variables:
    """What cannot be copied is shared, as are bare sentinels and arrays that cannot change."""

    def one(value: Any) -> Any:
        with suppress(Exception):
            return deepcopy(value, memo)
        return value

    for value in (value for namespace in variables for value in namespace.values()):
        if type(value) is object or (isinstance(value, np.ndarray) and not value.flags.writeable):
            memo[id(value)] = value
    return [{name: one(value) for name, value in namespace.items()} for namespace in variables]


def _generators() -> Generators:
    return random.getstate(), np.random.get_state()  # noqa: NPY002


def _set_generators(states: Generators) -> None:
    random.setstate(states[0])
    np.random.set_state(states[1])  # noqa: NPY002


class InitialModuleState(Shared):
    """A model's variables as they were when it had just been imported.

    `opened` collects the files that all the runs which start from it open.
    """

    def __init__(self, modules: Iterable[ModuleType], draws_elsewhere: bool) -> None:
        self.opened = OpenedFiles()
        self.holders: list[Any] = []
        self.variables: Variables = []
        for module in modules:
            if _START not in vars(module):
                vars(module)[_START] = [
                    (holder, _variables_of(holder)) for holder in _holders_in(module)
                ]
            for holder, variables in vars(module)[_START]:
                self.holders.append(holder)
                self.variables.append(variables)
        self.draws_elsewhere = draws_elsewhere


class ModuleState:
    def __init__(self, origin: InitialModuleState, seed: int) -> None:
        self._origin, self._variables = origin, _copied(origin.variables, {})
        self._generators: Generators | None = None
        self._drawing = False
        if origin.draws_elsewhere:
            digest = hashlib.sha256(f"{seed} libraries".encode()).digest()
            legacy = np.random.RandomState(np.frombuffer(digest, "<u4"))
            self._generators = random.Random(digest).getstate(), legacy.get_state()

    def _collect(self) -> None:
        if _in_place is self:
            self._variables = list(map(_variables_of, self._origin.holders))

    def put_in_place(self) -> None:
        with MODEL_LOCK:
            self._swap_in()

    def _swap_in(self) -> None:
        global _in_place
        if _in_place is self:
            return
        if _in_place:
            _in_place._collect()
        for holder, variables in zip(self._origin.holders, self._variables, strict=True):
            present = _variables_of(holder)
            for name in present.keys() - variables.keys():
                delattr(holder, name)
            for name, value in variables.items():
                if name not in present or present[name] is not value:
                    setattr(holder, name, value)
        _in_place = self

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Within the block, the model's variables are this run's, whatever other threads do."""
        with MODEL_LOCK, self._origin.opened if self._origin.holders else nullcontext():
            self._swap_in()
            _running.append(self)
            try:
                yield
            finally:
                _running.pop()
                if _running:
                    _running[-1]._swap_in()

    def turn(self) -> AbstractContextManager[None]:
        """Like `in_place`, with the run's generators. The caller gets its own generators back."""
        return self.in_place() if self._generators is None else self._with_generators()

    @contextmanager
    def _with_generators(self) -> Iterator[None]:
        with self.in_place():
            assert self._generators
            if self._drawing:
                yield
                return
            outer, self._drawing = _generators(), True
            _set_generators(self._generators)
            try:
                yield
            finally:
                self._generators, self._drawing = _generators(), False
                _set_generators(outer)

    def __deepcopy__(self, memo: dict[Any, Any]) -> ModuleState:
        self._collect()
        twin = copy(self)
        twin._variables, twin._drawing = _copied(self._variables, memo), False
        if self._drawing:
            twin._generators = _generators()
        return twin
