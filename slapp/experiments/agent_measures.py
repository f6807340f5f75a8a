"""What a run measures of single agents, for the sheet `distribution`."""

import base64
import zlib

import numpy as np

from .inference.paired import Floats


def packed(values: Floats) -> str:
    return base64.b64encode(zlib.compress(values.astype("<f8").tobytes(), 1)).decode()


def unpacked(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f8")
