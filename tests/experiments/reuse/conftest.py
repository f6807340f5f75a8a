import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch, runs_here):
    """Turns reuse on, with an empty cache, for batches and models of any size."""
    folder = tmp_path_factory.mktemp("cache") / "runs"
    monkeypatch.delenv("SLAPP_NO_REUSE")
    monkeypatch.setenv("SLAPP_RUN_CACHE", str(folder))
    monkeypatch.setattr("slapp.experiments.reuse.dispatch.LEAST_RUNS_TO_FORK", 0)
    monkeypatch.setattr("slapp.experiments.reuse.forking.SECONDS_OF_NOISE", float("inf"))
    return folder
