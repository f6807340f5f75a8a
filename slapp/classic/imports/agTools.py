"""What `from agTools import *` gives a classic project."""

from importlib import import_module
from typing import Any

__all__ = ["SuperAgent", "common"]

common = import_module("commonVar")


class SuperAgent:
    """Has no constructor, so it can be a second base. The project's own sets these attributes."""

    agType: str
    agOperatingSets: list[str]
    lastExecutedMethod: Any
    xPos: Any
    yPos: Any

    def setAgentList(self, agentList: list[Any]) -> None:
        self.agentList = agentList

    def setAnOperatingSet(self, aSet: str) -> None:
        self.agOperatingSets.append(aSet)

    def getOperatingSetList(self) -> list[str]:
        return self.agOperatingSets

    def setContainers(self) -> None:
        self.containers = [*self.agOperatingSets, self.agType, "all"]

    def getAgentType(self) -> str:
        return self.agType

    def getLastExecutedMethod(self) -> Any:
        return self.lastExecutedMethod

    def setNewCycleValues(self) -> None:
        """For the project's agents to override."""

    def getXPos(self) -> Any:
        return self.xPos

    def getYPos(self) -> Any:
        return self.yPos

    def setGraphicItem(self, grI: Any) -> None:
        self.graphicItem = grI

    def getGraphicItem(self) -> Any:
        return self.graphicItem
