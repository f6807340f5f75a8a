import pytest

from slapp.experiments.runner import Workers
from slapp.experiments.worker import make_run


@pytest.fixture
def order(monkeypatch):
    """Makes the runs in this process, unless there are to be three workers. Notes their order."""
    made, run = [], Workers.run

    def here(workers, jobs):
        if workers.count == 3:
            yield from run(workers, jobs)
        for job in jobs:
            made.append((job.replication, job.treatment))
            yield job, make_run(job.payload, job.seed)

    monkeypatch.setattr(Workers, "run", here)
    return made
