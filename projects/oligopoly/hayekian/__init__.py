"""V6, built on V5: the Hayekian market, in which buyers and sellers meet in pairs.

From Mazzoli, Morini and Terna, Rethinking Macroeconomics with Endogenous Market Structure (2019).
"""

from .economy import Economy
from .parameters import Parameters
from .people import People

__all__ = ["Economy", "Parameters", "People"]
