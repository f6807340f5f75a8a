"""What the commands make of a classic SLAPP3 folder. The adapter is loaded only for one."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..classic.folder import ClassicFolder

REASONS = {
    "--scenario": "it has no scenarios, and reads only the files of its own folder",
    "--schedule": "it reads its own schedule.xls or schedule.txt; copy the file over that",
    "--policy": "its schedule cannot hold rules, of which a policy is made",
    "new --policy-for": "its schedule cannot hold rules, of which a policy is made",
    "--seed": "its loadParameters sets the seed, usually by asking for it",
    "--cycles": "its loadParameters sets the number of cycles, usually by asking for it",
    "--set": "its parameters are in its own code, or it asks for them",
    "--pause": "it pauses only where its own code does",
    "--no-plot": "its own code does the drawing; MPLBACKEND=Agg keeps figures off the screen",
    "--format": "its own code does the drawing, and saves what it draws",
    "--trace": "its rows are not recorded",
    "--explain": "its schedule cannot hold rules",
    "--inactive-policy": "its schedule cannot hold rules",
    "--out": "it has no series to save, and its own code prints or writes its results",
    "experiment": "it sets its own seed and parameters, and declares no series to compare",
    "describe": "it declares no parameters or series; slapp check reads its sets and methods",
    "new --from": "its code often relies on its folder's name, so copy the folder yourself",
    "replay": "it saves no runs; run it again with the same answers",
    "convert --project": "its methods are known only while it runs",
}


def classic_folder(project: str, **options: object) -> "ClassicFolder | None":
    """The folder, if it is a classic one. Any of these options that was given is then refused."""
    from ..classic.folder import ClassicFolder

    folder = ClassicFolder.find(project)
    given = [
        f"--{name.replace('_', '-')}"
        for name, value in options.items()
        if value is not None and value is not False and value != []
    ]
    if folder and given:
        raise folder.refusal({option: REASONS[option] for option in given})
    return folder


def refuse_classic(project: str | Path | None, command: str) -> None:
    if project is not None and (folder := classic_folder(str(project))):
        raise folder.refusal({f"slapp {command}": REASONS[command]})


def warn_if_in_classic(file: Path) -> None:
    """A file named by itself is read by the native rules, which differ in two points."""
    from ..interactive.terminal import warn

    if folder := classic_folder(str(file.parent)):
        warn(
            [
                f"{file} is in a classic project, whose run may read the rows after a macro and a "
                f"schedule.txt differently. To see what runs: slapp schedule {folder.place}"
            ]
        )
