"""Commands that steer the run."""

from typing import Annotated

from pydantic import Field

from ...inputs.numbers import mistaken_rise
from ...inputs.source import shown_path
from ..controller import Controller, Count, Index, Reply, command
from ..schedule.parameters import set_value

MOST_EARLIER_SEEDS = 10


@command
def play(page: Controller) -> None:
    """At the end of the run, play it again from the start."""
    run, player = page.opened.running, page.opened.player
    if run.driver.at_end:
        player.go_to(run, 0)
    run.recover()
    player.cycle, player.playing, player.next_cycle = player.position(run), True, 0.0


@command
def pause(page: Controller) -> None:
    page.opened.player.pause(page.opened.current)


@command
def go_to(page: Controller, cycle: Index) -> None:
    page.opened.player.go_to(page.opened.running, cycle)
    page.note_progress()


@command
def step(page: Controller, cycles: Count = 1) -> None:
    run = page.opened.running
    target = page.opened.player.position(run) + cycles
    go_to(page, max(target, run.driver.begun))


@command
def back(page: Controller, cycles: Count = 1) -> None:
    run, player = page.opened.running, page.opened.player
    start = player.cycle if player.is_behind(run) else run.driver.begun
    go_to(page, max(0, start - cycles))


@command
def row(page: Controller) -> None:
    run, player = page.opened.running, page.opened.player
    run.row()
    player.playing, player.cycle = False, run.driver.cycle
    page.note_progress()


@command
def speed(page: Controller, per_second: Annotated[float, Field(gt=0)] | None) -> None:
    page.opened.player.per_second, page.opened.player.next_cycle = per_second, 0.0


@command
def length(page: Controller, cycles: Count) -> None:
    bench = page.opened
    bench.change("the new length", choices=bench.choices.changed(cycles=cycles))
    bench.player.cycle = min(bench.player.cycle, cycles)


@command
def seed(page: Controller, seed: Annotated[int, Field(gt=-(10**30), lt=10**30)]) -> None:
    """Show the same cycle with another seed. The earlier seeds stay on offer."""
    bench, before = page.opened, page.opened.choices.seed
    if seed != before:
        bench.change("the new seed", choices=bench.choices.changed(seed=seed))
        earlier = dict.fromkeys([before, *bench.memory.earlier_seeds])
        bench.memory.earlier_seeds = list(earlier)[:MOST_EARLIER_SEEDS]
        page.notices.tell(f"The seed is now {seed}. Undo returns to the run with seed {before}.")


@command
def set_parameter(
    page: Controller, name: str, value: str | None, cycle: Count | None = None
) -> None:
    with page.opened.unless_faulty():
        set_value(page.opened, name, value, cycle)
    page.note_progress()
    if warning := mistaken_rise(value or ""):
        page.notices.tell(f"Warning: {warning}")


@command
def save(page: Controller) -> Reply:
    folder = shown_path(page.save())
    page.notices.tell(f"The run is saved in {folder}.")
    return {"folder": folder}


@command
def dismiss(page: Controller, number: int) -> None:
    page.notices.dismiss(number)


@command
def remedy(page: Controller, number: int) -> None:
    page.notices.apply_remedy(number)
