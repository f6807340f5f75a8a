"""Imports a classic project's modules in SLAPP3's order, and finds its hooks among their names."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ..inputs.problems import InputError, Place, unreadable
from ..inputs.schedule.records import WORLD
from ..inputs.source import shown_path
from .folder import ClassicFolder
from .isolation import GRAPHICS
from .method_calls import Caller
from .warning_log import WarningLog, cause

MODEL_HOOKS = {"reset": "do0", "move": "do1"}
OBSERVER_HOOKS = {"visualizeNet": "do1b", "ask_all": "do2a", "ask_one": "do2b"}


def _public(module: ModuleType) -> dict[str, Any]:
    """What `from module import *` gives."""
    names = getattr(module, "__all__", [name for name in vars(module) if name[0] != "_"])
    return {name: getattr(module, name) for name in names}


class ProjectCode:
    """The imported project. Hooks are looked up in `model_names` and `observer_names`."""

    def __init__(self, folder: ClassicFolder, log: WarningLog) -> None:
        self.folder, self.log = folder, log
        common: Any = self._required("commonVar")
        self.common, self.caller = common, Caller(common, log)
        vars(common).setdefault("kernelUsesNumpyRandom", False)
        common.graphicStatus, common.IPython = "PythonViaTerminal", False
        common.project = folder.address
        tools = import_module("Tools")
        vars(tools)["_caller"] = self.caller
        shared = _public(tools) | _public(self._required("Agent"))
        self.world = self._optional(WORLD)
        common.worldStateExist = self.world is not None
        self.model_names = shared | _public(self._required("mActions"))
        common.addTasks, common.elimTasks = {}, {}
        self.observer_names = self.model_names | shared | _public(self._required("oActions"))
        self.pen_position = self._required("penPosition")
        self.graphics = self._optional(GRAPHICS)
        self._parameter_names = _public(self._required("parameters"))
        self.observer_names |= self._parameter_names
        common.cycle = 1
        vars(common).setdefault("debug", False)
        self._scope: dict[str, Any] = {}

    def _required(self, name: str) -> ModuleType:
        try:
            return import_module(name)
        except SyntaxError as error:
            raise unreadable(error, shown_path(Path(error.filename or ""))) from None
        except Exception as error:
            raise InputError(
                f"this file cannot be imported.\n{cause(error, self.folder.path)}", self._at(name)
            ) from None

    def _optional(self, name: str) -> ModuleType | None:
        try:
            return import_module(name)
        except (Exception, SystemExit) as error:
            if not (isinstance(error, ModuleNotFoundError) and error.name == name):
                self.log.warn(
                    self._at(name),
                    "this file cannot be imported, so the run goes on without it.\n"
                    + cause(error, self.folder.path),
                )
            return None

    def _at(self, module: str) -> Place:
        return Place(f"{self.folder.place}/{module}.py")

    def hook(self, module: str, name: str) -> Any:
        """Look up a function that `module` should define, at the moment when it is needed."""
        if module in ("penPosition", WORLD):
            names = vars(import_module(module))
        else:
            names = self.model_names if module == "mActions" else self.observer_names
        if name not in names:
            raise InputError(f"the run needs {name}, which is not defined here.", self._at(module))
        return names[name]

    def execute(self, name: str, observer: object) -> None:
        """Run the string `common.NAME`, if there is one at this moment."""
        if (text := getattr(self.common, name, None)) is None:
            return
        if not self._scope:
            self._scope |= self.observer_names
            with suppress(ImportError):  # this Python has no tkinter
                self._scope |= _public(import_module("Pen"))
            self._scope |= self._parameter_names
        self._scope["self"] = observer
        exec(compile(text, f"<common.{name}>", "exec", dont_inherit=True), self._scope)
