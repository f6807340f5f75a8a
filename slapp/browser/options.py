"""What `slapp open` was asked to show."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..model.parameters import Setting, as_text
from ..project.loading import Project
from ..results.run_folder import RECORD


@dataclass(frozen=True)
class OpenOptions:
    """The arguments of `slapp open`."""

    project: str | None = None
    scenarios: Sequence[str] = ()
    schedule: Path | None = None
    settings: Sequence[Setting] = ()
    seed: int | None = None
    cycles: int | None = None
    out: Path | None = None
    plots: bool = True
    policies: Sequence[str] = ()
    first_seed: int | None = None
    """For a model that the user has not opened before."""

    def open(self) -> Project:
        return Project.open(self.project or "", self.scenarios, self.schedule, self.policies)

    @property
    def is_saved_run(self) -> bool:
        return bool(self.project) and (Path(self.project or "").expanduser() / RECORD).is_file()

    @property
    def run_flags(self) -> list[str]:
        """The flags that decide the run's numbers, to tell whether a command is repeated."""
        counts = {"seed": self.seed, "cycles": self.cycles}
        return [
            *(f"--{name} {count}" for name, count in counts.items() if count is not None),
            *(f"--set {setting.name}={as_text(setting.value)}" for setting in self.settings),
            *(f"--policy {name}" for name in self.policies),
        ]
