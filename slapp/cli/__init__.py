"""The `slapp` command. Each command imports what it needs, so that `--help` answers at once."""

import errno
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from ..version import __version__
from . import editing, experiment, open_page, reproduce, running, studies
from .importing import collect_garbage_rarely
from .options import CheckedCommand
from .streams import prepare_streams

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

COMMANDS: dict[str, Callable[..., None]] = {
    "list": editing.list_projects,
    "run": running.run,
    "open": open_page.open_page,
    "experiment": experiment.experiment,
    "sensitivity": studies.sensitivity,
    "calibrate": studies.calibrate,
    "solve": studies.solve,
    "reproduce": reproduce.reproduce,
    "replay": running.replay,
    "check": running.check,
    "describe": editing.describe,
    "schedule": editing.schedule,
    "agents": editing.agents,
    "table": editing.table,
    "new": editing.new,
    "convert": editing.convert,
}
_WITH_WORKERS = ("experiment", "sensitivity", "calibrate", "solve", "reproduce")
for name, command in COMMANDS.items():
    app.command(name, cls=CheckedCommand)(command)


@app.callback(invoke_without_command=True)
def slapp(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Agent-based simulation, with the schedule in a spreadsheet.

    With no command, asks what to run.
    """
    if version:
        print(f"slapp {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        raise typer.Exit(_launch())
    if context.invoked_subcommand in _WITH_WORKERS:
        collect_garbage_rarely()


def _launch() -> int:
    from ..interactive.launcher import launch

    return launch(open_page.open_from_launcher)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exits with 0 when done, 1 if the model failed, 2 on bad input and 130 if interrupted."""
    from ..inputs.problems import NO_ROOM, InputError, SlappError

    prepare_streams()
    try:
        try:
            if sys.argv[1:] if arguments is None else arguments:
                app(arguments, prog_name="slapp")
            else:  # typer would load pydantic, which doubles the start-up of a classic project
                sys.exit(_launch())
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EIO, *NO_ROOM):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(1)
        with suppress(OSError):
            print(f"The output cannot be written ({error.strerror}).", file=sys.stderr)
        sys.exit(2)
    except MemoryError as error:
        error.__traceback__ = None  # which frees the memory
        from ..model.errors import OUT_OF_MEMORY

        print(OUT_OF_MEMORY, file=sys.stderr)
        sys.exit(2)
    except SlappError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    sys.exit(0)
