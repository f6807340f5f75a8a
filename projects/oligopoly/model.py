"""Firms hire, produce, enter and exit in one market (Mazzoli, Morini and Terna 2016)."""

# These are the classes of V0 to V3. From V4 on, a scenario has a model.py that names its own.
from .economy import Economy
from .parameters import Parameters
from .people import People

__all__ = ["Economy", "Parameters", "People"]
