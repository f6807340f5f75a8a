"""Oligopoly V3 as it is shipped."""

import tempfile
from pathlib import Path

import slapp

from .v3 import CYCLES, FOUNDERS


class Version:
    def __init__(self, agents: int, seed: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            line = f"1001@{1000 + agents - FOUNDERS} 10 &v=10*int((n-1001)/50)+5&"
            Path(folder, "workers.txtx").write_text(line)
            scenario = {10_010: "v3", 1_000_000: "million"}.get(agents, folder)
            self.simulation = slapp.Simulation("oligopoly", scenario, seed=seed)

    def run(self) -> None:
        self.simulation.step(CYCLES)

    def series(self) -> dict[str, list[float]]:
        return {str(name): column.tolist() for name, column in self.simulation.series.items()}
