"""numpy's arithmetic as a model gets it."""

import platform

import numpy as np

_FALSE_FLAGS = platform.system() == "Darwin" and platform.machine() == "arm64"


class _ButForProducts:
    """On Apple's M4, older numpy raises floating-point flags in sound products of matrices."""

    def write(self, message: str) -> None:
        if not message.rstrip().endswith(("in matmul", "in dot")):
            raise FloatingPointError(message.removeprefix("Warning: ").rstrip())


def strict_arithmetic() -> np.errstate:
    """Make numpy raise where Python would, instead of going on with inf or nan."""
    if _FALSE_FLAGS:
        return np.errstate(all="log", under="ignore", call=_ButForProducts())
    return np.errstate(all="raise", under="ignore")
