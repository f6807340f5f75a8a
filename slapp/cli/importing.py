"""Makes a command start and end sooner."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    """Keep the garbage collector off the modules that this block imports: they stay to the end."""
    from ..inputs.source import without_collection

    with without_collection():
        yield
        if not gc.get_freeze_count():
            gc.freeze()


def collect_garbage_rarely() -> None:
    """For a process that leaves its runs to workers, so that most of its objects are libraries."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)  # this skips the collections at the exit
