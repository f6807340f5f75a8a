"""A batch in which every treatment is run on the same seeds, so many times."""

from collections.abc import Iterator

from .batch import Batch, Progress
from .collection import FRESH_SEEDS
from .runner import Job
from .worker import DetailsWanted, Failure

MOST_PAYLOAD_BYTES_KEPT = 32 * 2**20


class Replications(Batch):
    def _count_runs(self) -> None:
        """Check any stored runs, and count those that are done."""
        self._refuse_changed_results(self._first_runs)
        self.total = sum(t.runs for t in self.plan.treatments) * (2 if self.store.confirms else 1)
        self.finished = self.total - sum(1 for _ in self._missing()) if self.earlier else 0

    def _first_runs(self) -> Iterator[tuple[str | None, Job]]:
        for index, treatment in enumerate(self.plan.treatments):
            job = Job(index, 1, self.plan.seed_of(1), treatment.payload())
            yield self.store.load(index, 1), job

    def _missing(self) -> Iterator[tuple[int, int]]:
        """By replication, so that an experiment which is stopped has runs of every treatment."""
        for offset in (0, FRESH_SEEDS) if self.store.confirms else (0,):
            treatments, replication = list(enumerate(self.plan.treatments)), 1
            while treatments := [(index, t) for index, t in treatments if t.runs >= replication]:
                for index, _ in treatments:
                    if not self._is_done(index, offset + replication):
                        yield index, offset + replication
                replication += 1

    def _wanted(self, index: int, replication: int) -> DetailsWanted | None:
        rows = self.distributions if replication < FRESH_SEEDS else []
        if replication == 1:
            return DetailsWanted(rows, True, self.plan.treatments[index].changed)
        return DetailsWanted(rows) if rows else None

    def _is_done(self, index: int, replication: int) -> bool:
        """A run is made again if the sheet `distribution` now asks for more than it measured."""
        if self.store.load(index, replication) is None:
            return False
        if not (self.distributions and replication < FRESH_SEEDS):
            return True
        measured = self.store.details(index, replication).get("distributions", {})
        return all(row.question in measured for row in self.distributions)

    def _jobs(self) -> Iterator[Job]:
        kept, room = dict[tuple[int, bool], bytes](), MOST_PAYLOAD_BYTES_KEPT
        for index, replication in self._missing():
            name, treatment = (index, replication > FRESH_SEEDS), self.plan.treatments[index]
            payload = kept.get(name) or treatment.payload(self._wanted(index, replication))
            if name not in kept and room > 0 and replication > 1:
                kept[name], room = payload, room - len(payload)
            yield Job(index, replication, self.plan.seed_of(replication), payload)

    def _work(self, progress: Progress) -> None:
        failures: dict[tuple[int, int], Failure] = {}
        with self._results(self._jobs(), self.total - self.finished) as results:
            for job, result in results:
                if isinstance(result, Failure):
                    failures[job.treatment, job.seed] = result
                else:
                    self.store.save(job.treatment, job.replication, result)
                    self.finished += 1
                progress(self.finished + len(failures))
        for (index, seed), failure in sorted(failures.items()):
            self._note_failure(index, seed, failure)
