"""The command `open`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from .classic import refuse_classic
from .importing import importing
from .options import (
    Cycles,
    Out,
    Policies,
    Scenarios,
    ScheduleFile,
    Seed,
    Settings,
    TraceFile,
    settings,
)

if TYPE_CHECKING:
    from ..browser.options import OpenOptions
    from ..model.parameters import Setting


def open_page(
    project: Annotated[
        str | None,
        Argument(
            metavar="[PROJECT]",
            help="A project, or the folder of a saved run. Default: choose in the page.",
        ),
    ] = None,
    scenario: Scenarios = None,
    schedule: ScheduleFile = None,
    seed: Seed = None,
    cycles: Cycles = None,
    assignments: Settings = None,
    pause: Annotated[
        bool, Option("--pause", help="Has no effect, because the page always starts paused.")
    ] = False,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw nothing at all.")] = False,
    trace: TraceFile = None,
    out: Out = None,
    port: Annotated[
        int,
        Option(
            "--port",
            metavar="N",
            min=0,
            max=65535,
            help="The port of the page. Default: any free port.",
        ),
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    policy: Policies = None,
) -> None:
    """Watch a run, and write and test policies, in your browser."""
    refuse_classic(project, "open")

    from dataclasses import replace

    with importing():
        from ..browser import commands, server  # noqa: F401  (`serve` needs them)
        from ..browser.options import OpenOptions
        from ..inputs.problems import InputError
        from ..results import files

    if not project and (scenario or schedule or assignments):
        raise InputError("--scenario, --schedule and --set need a project. Name one after open.")
    if policy and not project:
        raise InputError("--policy needs a project. Name one after open.")
    options = OpenOptions(
        project,
        scenario or [],
        schedule,
        settings(assignments),
        seed,
        cycles,
        out,
        policies=policy or [],
    )
    if options.is_saved_run and (options.run_flags or scenario or schedule):
        raise InputError(
            "a saved run is shown as it was made, so it takes no --scenario, --schedule, --policy, "
            "--set, --seed or --cycles. To change these, open its project."
        )
    if assignments or policy:
        options.open().parameters(options.settings)
    for path in filter(None, [out, trace]):
        files.refuse_existing(path)
    raise Exit(serve(replace(options, plots=not no_plot), trace, port, not no_browser))


def open_from_launcher(
    project: str,
    scenarios: list[str],
    values: "list[Setting]",
    seed: int,
    cycles: int,
    policies: list[str],
) -> int:
    """For the launcher."""
    from ..browser.options import OpenOptions

    return serve(OpenOptions(project, scenarios, None, values, seed, cycles, policies=policies))


def serve(
    options: "OpenOptions", trace: Path | None = None, port: int = 0, browse: bool = True
) -> int:
    """Until Ctrl-C."""
    import logging
    from contextlib import ExitStack, closing, suppress

    from ..browser.controller import Controller
    from ..browser.event_loop import EventLoop
    from ..browser.launching import shown_in_browser
    from ..browser.server import serving
    from ..interactive.signals import ended_like_ctrl_c
    from ..interactive.terminal import note
    from ..results.trace import Trace
    from ..running.driver import log

    loop = EventLoop(controller := Controller(options, note))
    log.addHandler(logging.StreamHandler())
    with ExitStack() as stack, suppress(KeyboardInterrupt), ended_like_ctrl_c():
        address = stack.enter_context(serving(loop, port))
        if trace:
            controller.trace = stack.enter_context(closing(Trace(trace)))
        stack.callback(controller.shut_down)
        print(address, flush=True)
        note("That is the page's address. Press Ctrl-C here to save the run and quit.")
        if browse:
            stack.enter_context(shown_in_browser(address))
        loop.run()
    return 0
