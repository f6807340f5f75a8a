"""What a test asks. It is kept with the answer, so that the test can be confirmed later."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from ...inputs.source import shown_path
from ...interactive.terminal import command_line
from ...running.driver import settings_from
from ..files.locations import name_of
from ..workbench import Workbench

if TYPE_CHECKING:
    from ...experiments.batch import Request


class Question(BaseModel):
    """Each of the `treatments` is the names of policies that run together.

    They are compared with the control, or with the policy `against`. A `sheet` of
    `experiments.xlsx` has treatments of its own.
    """

    treatments: list[list[str]] = []
    against: str | None = None
    sheet: str | None = None
    runs: int | None = None
    series: list[str] = []
    seed: int = 0
    cycles: int | None = None
    values: dict[str, Any] = {}

    @property
    def title(self) -> str:
        if self.sheet:
            return f"The experiment {self.sheet}"
        *others, last = ("+".join(names) for names in self.treatments)
        names = " and ".join(filter(None, [", ".join(others), last]))
        return f"{names} against {self.against or 'the control'}"

    def request(self, files: dict[str, str], out: Path | None = None) -> "Request":
        """`files` has the paths of the policies that their names would not find.

        With `out`, the findings in that folder are tested again on fresh seeds.
        """
        from ...experiments.batch import Request
        from ...experiments.design.treatments import Treatment

        def found(names: list[str]) -> tuple[str, ...]:
            return tuple(files.get(name, name) for name in names)

        groups = [[self.against], *self.treatments] if self.against else []
        return Request(
            self.sheet,
            settings_from(self.values),
            runs=self.runs,
            cycles=self.cycles,
            seed=self.seed,
            series=self.series,
            treatments=[Treatment("+".join(names), policies=found(names)) for names in groups],
            policies=[] if groups else ["+".join(found(names)) for names in self.treatments],
            out=out,
            confirm=out is not None,
        )

    def command(self, bench: Workbench, files: dict[str, str]) -> str | None:
        """The command that gives the same numbers, if there is one."""
        from ...model.parameters import as_text

        if self.against or bench.options.schedule:
            return None
        words = ["slapp", "experiment", name_of(bench.folder), *filter(None, [self.sheet])]
        for scenario in bench.files.project.chosen:
            words += ["--scenario", shown_path(Path(scenario))]
        for policy in self.request(files).policies:
            words += ["--policy", policy]
        for name, value in self.values.items():
            words += ["--set", f"{name}={as_text(value)}"]
        options = {"series": ",".join(self.series), "runs": self.runs, "cycles": self.cycles}
        words += [word for n, value in options.items() if value for word in (f"--{n}", str(value))]
        words += ["--seed", str(self.seed)]
        return command_line(words)
