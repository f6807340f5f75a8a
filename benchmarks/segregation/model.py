"""Schelling's model as JuliaDynamics' ABMFrameworksComparison declares it, at its large size."""

import numpy as np

import slapp
from slapp import Column, Position, Rows

from .kernel import relocate


class Parameters(slapp.Parameters):
    side: int = slapp.Field(100, frozen=True, description="The cells along an edge")
    size: int = slapp.Field(8000, description="The number of people")
    radius: int = slapp.Field(2, description="How far a person looks")
    wish: int = slapp.Field(8, description="The like neighbours that a person wants")


class Town(slapp.World[Parameters]):
    city: slapp.Grid
    stayed: int = 0

    def setup(self) -> None:
        self.city = slapp.Grid(self.parameters.side, self.parameters.side, capacity=1)

    def start_count(self) -> None:
        self.stayed = 0

    @slapp.series
    def content(self) -> float:
        """The share of people who did not move in this cycle."""
        return self.stayed / self.parameters.size


class Person(slapp.Agent[Town]):
    home = Position("city")

    def setup(self) -> None:
        self.group = self.number % 2
        self.world.city.move_to_empty(self)

    def move_in_turn(self) -> None:
        town, alike = self.world, 0
        for other in town.city.near(self, town.parameters.radius):
            if other.group == self.group:
                alike += 1
        if alike < town.parameters.wish:
            town.city.move_to_empty(self)
        else:
            town.stayed += 1


class People(slapp.Population[Town]):
    home = Position("city")
    group = Column(int, default=0)

    def setup(self, who: Rows) -> None:
        self.group[who] = self.number[who] % 2
        self.world.city.move_to_empty(self, who)

    def move_in_turn(self, who: Rows) -> None:
        city, rule, turns = self.world.city, self.world.parameters, self.random.permutation(who)
        lives = np.full(city.size, -1, np.int8)
        lives[self.home] = self.group
        homes = self.home[turns]
        moved = relocate(homes, lives, rule.side, rule.radius, rule.wish, self.random)
        self.world.stayed = len(who) - np.count_nonzero(moved)
        city.move(self, turns[moved], homes[moved])

    def move_at_once(self, who: Rows) -> None:
        city, rule = self.world.city, self.world.parameters
        lives = np.full(city.size, -1, np.int8)
        lives[self.home] = self.group
        first, second = (city.sum_around(lives == group, rule.radius) for group in (0, 1))
        lonely = np.where(lives == 0, first, second) < rule.wish
        movers = who[lonely[self.home[who]]]
        self.world.stayed = len(who) - len(movers)
        city.move_to_empty(self, movers)
