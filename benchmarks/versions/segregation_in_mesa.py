"""Schelling's model on each of Mesa's two grids, with the loop of our plain agents."""

import mesa
from mesa.discrete_space import CellAgent, OrthogonalMooreGrid
from mesa.space import SingleGrid

from . import v3

SIDE, SIZE, RADIUS, WISH, CYCLES = 100, 8000, 2, 8, 20


class Resident(CellAgent):
    def settle(self) -> None:
        self.cell = self.model.grid.select_random_empty_cell()

    def move_in_turn(self) -> None:
        alike = 0
        for other in self.cell.get_neighborhood(RADIUS).agents:
            if other.group == self.group:
                alike += 1
        if alike < WISH:
            self.settle()
        else:
            self.model.stayed += 1


class Person(mesa.Agent):
    def settle(self) -> None:
        grid, draw = self.model.grid, self.random.randrange
        while not grid.is_cell_empty(place := (draw(SIDE), draw(SIDE))):
            pass
        grid.place_agent(self, place)

    def move_in_turn(self) -> None:
        grid, alike = self.model.grid, 0
        for other in grid.iter_neighbors(self.pos, moore=True, radius=RADIUS):
            if other.group == self.group:
                alike += 1
        if alike < WISH:
            grid.move_to_empty(self)
        else:
            self.model.stayed += 1


def content(seed: int, cell_space: bool) -> list[float]:
    """The share of people who stayed, in each cycle."""
    town, shares = mesa.Model(rng=v3.generator(seed)), []
    if cell_space:
        town.grid = OrthogonalMooreGrid((SIDE, SIDE), capacity=1, random=town.random)
    else:
        town.grid = SingleGrid(SIDE, SIDE, torus=False)
    for number in range(SIZE):
        person = Resident(town) if cell_space else Person(town)
        person.group = number % 2
        person.settle()
    for _ in range(CYCLES):
        town.stayed = 0
        town.agents.shuffle_do("move_in_turn")
        shares.append(town.stayed / SIZE)
    return shares
