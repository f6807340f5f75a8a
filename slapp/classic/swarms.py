"""The objects that a project's hooks are given, with SLAPP3's names for their attributes."""

from typing import Any


class ActionGroup:
    """Projects name these, to no effect."""

    def __init__(self, groupName: str = "") -> None:
        self.groupName = groupName

    def setName(self, groupName: str) -> None:
        self.groupName = groupName

    def getName(self) -> str:
        return self.groupName


class ObserverSwarm:
    """`loadParameters` gives it its four numbers. Setting `conclude` stops the run at once."""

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
