"""Savers who earn a wage and toss a coin."""

import slapp


class Parameters(slapp.Parameters):
    wage: float = 1.0


class Bank(slapp.World[Parameters]):
    @slapp.series
    def savings(self):
        return sum(saver.money for saver in self.agents("savers"))

    @slapp.series
    def luck(self):
        return self.agent(1).luck


class Saver(slapp.Agent[Bank]):
    money: float = 0.0
    luck: float = 0.0

    def earn(self):
        self.money += self.world.parameters.wage
        self.luck = self.random.random()
