"""Warnings about a model's code, which would else come in every cycle of every run."""

import logging
from functools import cache


@cache
def warn_once(module: str, text: str) -> None:
    """`module` tells one model's warnings from another's."""
    logging.getLogger("slapp").warning("Warning: %s", text)
