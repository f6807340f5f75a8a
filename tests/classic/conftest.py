import pytest

from tests.classic.village import write_village


@pytest.fixture
def village(tmp_path):
    """Writes the classic folder of `village.py` into the working folder, with any file replaced."""
    return lambda *arguments, **files: write_village(tmp_path / "village", *arguments, **files)


@pytest.fixture
def run(village, command):
    """Writes the village and runs it."""
    return lambda *arguments, **files: command("run", village(*arguments, **files))
