"""Makes a command start sooner."""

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
