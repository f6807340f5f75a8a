"""The objects that a project's hooks are given, with SLAPP3's names for their attributes."""

from typing import Any


class ActionGroup:
    """A placeholder: projects give these a name, which has no effect."""

    def __init__(self, groupName: str = "") -> None:
        self.groupName = groupName

    def setName(self, groupName: str) -> None:
        self.groupName = groupName

    def getName(self) -> str:
        return self.groupName


class ObserverSwarm:
    """The Observer. `loadParameters` sets its four numbers, and `conclude` stops the run."""

    nAgents: int
    nCycles: float
    worldXSize: float
    worldYSize: float
    modelSwarm: "ModelSwarm"

    def __init__(self) -> None:
        self.v_: list[Any] = []
        self.n_: list[Any] = []
        self.conclude = False


class ModelSwarm:
    def __init__(self, observer: ObserverSwarm, classes: dict[str, str], sets: list[str]) -> None:
        self.nAgents = observer.nAgents
        self.worldXSize, self.worldYSize = observer.worldXSize, observer.worldYSize
        self.leftX, self.rightX = -self.worldXSize / 2, self.worldXSize / 2
        self.bottomY, self.topY = -self.worldYSize / 2, self.worldYSize / 2
        self.types, self.classes, self.operatingSets = list(classes), classes, sets
        self.agentList: list[Any] = []
        self.worldState: Any = 0
        self.actionGroup0, self.actionGroup1 = ActionGroup("reset"), ActionGroup("move")

    def getAgentList(self) -> list[Any]:
        return self.agentList
