"""A short run of a project, and what it shows that the files do not say."""

from collections import Counter
from dataclasses import dataclass, field

from ..engine.silencing import silenced
from ..inputs.problems import Problems
from ..model.errors import ModelError
from ..project.loading import Project
from ..rules.query import NameEntry, glossary
from ..running.driver import Driver

SEED, MOST_CYCLES = 1, 20


@dataclass
class Trial:
    """`sizes` and `names` are those of the start. `joined` and `left` count agents by type."""

    driver: Driver
    sizes: dict[str, int]
    names: list[NameEntry]
    draws_in_setup: bool
    joined: Counter[str] = field(default_factory=Counter)
    left: Counter[str] = field(default_factory=Counter)

    @property
    def extent(self) -> str:
        return f"a trial run to {self.driver.labels.time_unit} {self.driver.cycle} with seed {SEED}"


def run_trial(project: Project, problems: Problems) -> Trial:
    """A model that fails after its set-up gives a warning, and the trial ends there."""
    with silenced():
        driver = Driver(project, [], SEED, None, problems)
        sets = driver.run.aesop.binder.sets
        sizes = {name: driver.world.count(name) for name in sets.names}
        draws = bool(driver.run.state.streams)
        trial, members = Trial(driver, sizes, glossary(driver.run), draws), _members(driver)
        while driver.cycle < min(MOST_CYCLES, driver.cycles) and not driver.at_end:
            try:
                driver.step(1)
            except ModelError as error:
                problems.warn(None, f"the trial run failed, so it shows less than usual. {error}")
                driver.recover()
                break
            before, members = members, _members(driver)
            for name, numbers in members.items():
                trial.joined[name] += len(numbers - before[name])
                trial.left[name] += len(before[name] - numbers)
    return trial


def _members(driver: Driver) -> dict[str, set[int]]:
    sets, listing = driver.run.aesop.binder.sets, driver.listing
    types = (name for name in sets.classes if name not in sets.not_agents)
    return {name: set(listing.members(name, only="number")["number"]) for name in types}
