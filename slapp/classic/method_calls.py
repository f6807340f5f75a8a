"""Calls agents' methods, as leniently as SLAPP3 does."""

from collections.abc import Iterable, Mapping
from types import FunctionType
from typing import Any

from ..inputs.names import hint, quoted
from ..inputs.problems import Place
from ..inputs.schedule.records import WORLD
from .warning_log import WarningLog

_CONTINUES = "Since debug is off, the run goes on"
_ASKED_ALONE = " (SLAPP3 stops the caller of askAgent here, so the results may differ)"


def _named(agent: Any) -> str:
    return f"agent {getattr(agent, 'number', '?')} ({getattr(agent, 'agType', 'no type')})"


class Caller:
    """Calls agents' methods, and decides whether an exception stops the run.

    `place` is the row or word being run. `last_failure` is the last call whose error propagated.
    """

    def __init__(self, common: Any, log: WarningLog) -> None:
        self.common, self.log = common, log
        self.place: Place | None = None
        self.last_failure: tuple[BaseException, str] | None = None

    def name_of(self, method: object) -> str | None:
        """The name of a method that is given as a string or as a function such as `Agent.eat`."""
        if isinstance(method, str):
            return method
        if isinstance(method, FunctionType) and "." in method.__qualname__:
            return method.__name__
        self.log.count(
            f"the {type(method).__name__} {getattr(method, '__name__', method)} is not called",
            'Ask for a method by its name, "eat", or through its class, Agent.eat; not agent.eat.',
            self.place,
        )
        return None

    def ask(
        self, agents: Iterable[Any], name: str, keywords: Mapping[str, Any], alone: bool = False
    ) -> None:
        """Call a method of each agent. A large model spends most of its time in this loop."""
        for agent in agents:
            function = getattr(type(agent), name, None)
            if type(function) is not FunctionType:
                self.warn_missing_method(agent, name)
                continue
            try:
                if keywords:
                    function(agent, **keywords)
                else:
                    function(agent)
            except (Exception, SystemExit) as error:
                if not self._ignores(error, agent, name, alone):
                    raise

    def warn_missing_method(self, agent: Any, name: str) -> None:
        kind = type(agent)
        headline = f"the class {kind.__name__} has no method {quoted(name)}"
        detail = ""
        if headline not in self.log.headlines:
            methods = [n for n in dir(kind) if type(getattr(kind, n, None)) is FunctionType]
            detail = f"Its agents are skipped. {hint(name, [n for n in methods if n[0] != '_'])}"
        self.log.count(headline, detail, self.place)

    def _ignores(self, error: BaseException, agent: Any, name: str, alone: bool) -> bool:
        if self._propagates(error, f"{name} of {_named(agent)}"):
            return False
        if isinstance(error, SystemExit):
            if isinstance(error.code, str):
                self.log.note(error.code)
            self.log.note(f"The method {name} of {_named(agent)} stopped the run.")
            raise SystemExit(1) from None
        ending = _ASKED_ALONE if alone else ""
        self.log.ignored_exception(
            error, name, lambda: f"for {_named(agent)} {self._when()}. {_CONTINUES}{ending}."
        )
        return True

    def ask_world(self, world: Any, name: str, keywords: Mapping[str, Any]) -> None:
        try:
            getattr(world, name)(**keywords)
        except (Exception, SystemExit) as error:
            if self._propagates(error, f"{name} of {WORLD}"):
                raise
            self.log.ignored_exception(
                error, f"{WORLD}.{name}", lambda: f"{self._when()}. {_CONTINUES}."
            )

    def _propagates(self, error: BaseException, call: str) -> bool:
        if not (getattr(self.common, "debug", False) or isinstance(error, BrokenPipeError)):
            return False
        if not self.last_failure or self.last_failure[0] is not error:
            self.last_failure = error, call
        return True

    def _when(self) -> str:
        return f"in cycle {self.common.cycle} ({self.place})" if self.place else "during set-up"
