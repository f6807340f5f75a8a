"""A deep copy of whatever a model holds, or the reason why there is none."""

import sys
import threading
from copy import deepcopy
from typing import Any, TypeVar

from ..inputs.problems import SlappError
from ..model.errors import OUT_OF_MEMORY
from .state.module_state import MODEL_LOCK

T = TypeVar("T")

_DEEPEST = 5_000_000  # calls; each object of a chain takes about four
_STACK_BYTES = 2**27


class CannotCopy(SlappError):
    pass


def copy_of(run: T, memo: dict[int, Any] | None = None) -> T:
    """Return a deep copy of a run.

    `memo` is an empty dict, which `deepcopy` fills.
    """
    memo = {} if memo is None else memo
    try:
        with MODEL_LOCK:
            try:
                return deepcopy(run, memo)
            except RecursionError:
                memo.clear()
                return _with_room(run, memo)
    except MemoryError:
        raise CannotCopy(f"This run cannot be copied. {OUT_OF_MEMORY}") from None
    except Exception as error:
        raise CannotCopy(
            f"This run cannot be copied ({error}). Its world or an agent holds something such as "
            "an open file or a generator. Keep a file's name, or a list, in its place."
        ) from None


def _with_room(run: T, memo: dict[int, Any]) -> T:
    """Copy with a larger stack, which a long chain of objects needs."""
    from concurrent.futures import ThreadPoolExecutor

    limit, stack = sys.getrecursionlimit(), threading.stack_size(_STACK_BYTES)
    sys.setrecursionlimit(_DEEPEST)
    try:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(deepcopy, run, memo).result()
    finally:
        sys.setrecursionlimit(limit)
        threading.stack_size(stack)
