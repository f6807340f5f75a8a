"""The schedule and the policies of the open project, as they are on disk."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...inputs.names import find
from ...inputs.problems import InputError
from ...inputs.project_files import folder_layer
from ...inputs.schedule.policy import Policy
from ...inputs.source import Source
from ...project.loading import Project
from .document import MODEL, Document
from .locations import open_with_work


class OpenFiles:
    """One reading of the files. `project` has no policies but those of its `parameters.toml`."""

    def __init__(self, project: Project, policies: Sequence[Policy]) -> None:
        self.project = project
        self.policies = {policy.name: policy for policy in [*policies, *project.policies]}
        self.documents = {name: Document(name, p.source) for name, p in self.policies.items()}
        with suppress(InputError):  # the run reports it
            self.documents[MODEL] = Document(MODEL, project.schedule_source())

    @classmethod
    def read(
        cls, folder: Path, scenarios: Sequence[str], schedule: Path | None, others: Sequence[str]
    ) -> "OpenFiles":
        """`others` are the paths of policies that lie elsewhere. They replace their namesakes."""
        project = open_with_work(folder, scenarios, schedule)
        policies = {policy.name: policy for policy in project.available_policies()}
        for path in map(Path, others):
            with suppress(InputError):
                policy = Policy(Source.read(path), model_sets=project.set_names())
                policies.pop(find(policy.name, policies) or "", None)
                policies[policy.name] = policy.with_tables_from(folder_layer(path.parent))
        return cls(project, sorted(policies.values(), key=lambda policy: policy.name.casefold()))

    def keep_unchanged(self, earlier: dict[str, Document], same_rows: Sequence[str] = ()) -> None:
        """A document keeps its revision if its content is the same, or its rows have not moved."""
        for name, document in self.documents.items():
            if (old := earlier.get(name)) is None:
                continue
            if (old.source, old.path) == (document.source, document.path):
                self.documents[name] = old
            elif name in same_rows or old.source.data == document.source.data:
                document.revision = old.revision

    @property
    def standing(self) -> list[str]:
        """The names of the policies that the project or its scenario switches on."""
        return [policy.name for policy in self.project.policies if policy.from_settings]

    def with_policies(self, names: Sequence[str]) -> Project:
        chosen = [self.policies[name] for name in names if name not in self.standing]
        return self.project.with_policies(chosen)
