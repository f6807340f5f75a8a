"""What `from Tools import *` gives a classic project, which relies on the modules here too."""

import inspect
import os
import re
from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from slapp.classic.method_calls import Caller

__all__ = [
    "actionDictionary",
    "applyMethod",
    "askAgent",
    "askAgentAndExecLocalCode",
    "askEachAgentInCollection",
    "askEachAgentInCollectionAndExecLocalCode",
    "checkRunningIn",
    "checkVersion",
    "cleanLocalCode",
    "common",
    "execLocalCode",
    "extractASubStep",
    "getLocalCode",
    "insertElementNextPosition",
    "inspect",
    "os",
    "random",
    "setLocalCode",
]

common = import_module("commonVar")
random = import_module(
    "numpy.random" if getattr(common, "kernelUsesNumpyRandom", False) else "random"
)
actionDictionary: dict[Any, Any] = {}

_caller = cast("Caller", None)  # the run sets it
_local_code = ""


def askEachAgentInCollection(collection: Iterable[Any], method: object, **keywords: Any) -> None:
    if name := _caller.name_of(method):
        _caller.ask(collection, name, keywords)


def askAgent(agent: Any, method: object, **keywords: Any) -> None:
    if name := _caller.name_of(method):
        _caller.ask([agent], name, keywords, alone=True)


def askEachAgentInCollectionAndExecLocalCode(
    collection: Iterable[Any], method: object, **keywords: Any
) -> None:
    def with_local_code() -> Iterable[Any]:
        for agent in collection:
            yield agent
            if _local_code:
                execLocalCode()

    cleanLocalCode()
    if name := _caller.name_of(method):
        _caller.ask(with_local_code(), name, keywords)


def askAgentAndExecLocalCode(agent: Any, method: object, **keywords: Any) -> None:
    cleanLocalCode()
    askAgent(agent, method, **keywords)
    execLocalCode()


def applyMethod(instance: Any, method: object, **keywords: Any) -> bool | None:
    """Call a method of an agent.

    False if there is no such method. An exception goes up, with debug on or off.
    """
    if name := _caller.name_of(method):
        if inspect.isfunction(function := getattr(type(instance), name, None)):
            function(instance, **keywords)
            return None
        _caller.warn_missing_method(instance, name)
    return False


def setLocalCode(code: str) -> None:
    global _local_code
    _local_code = code


def getLocalCode() -> str:
    return _local_code


def cleanLocalCode() -> None:
    setLocalCode("")


def execLocalCode() -> None:
    exec(_local_code, globals(), {})
    cleanLocalCode()


def extractASubStep(steps: list[Any]) -> Any:
    return steps.pop(0) if steps else []


def insertElementNextPosition(steps: list[Any], step: Any) -> None:
    steps.insert(0, step)


def checkRunningIn() -> bool:
    """Whether this is a notebook. A classic project is always started by the command."""
    return False


def checkVersion(version: str, name: str, major: int, minor: int, patch: int) -> bool:
    """Whether a library's version is at least the given one."""
    if not (found := re.match(r"\d+(\.\d+){0,2}", version)):
        raise ValueError(f'the version of {name}, "{version}", does not start with a number')
    return (*map(int, found[0].split(".")), 0, 0)[:3] >= (major, minor, patch)
