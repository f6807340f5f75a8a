"""V4 and V5, built on V3: a wage that moves, and work troubles.

From Mazzoli, Morini and Terna, Rethinking Macroeconomics with Endogenous Market Structure (2019).
"""

from .economy import Economy
from .parameters import Parameters
from .people import People

__all__ = ["Economy", "Parameters", "People"]
