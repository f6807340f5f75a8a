"""Oligopoly V5: work troubles, and plans in units (Mazzoli, Morini and Terna 2019)."""

# SLAPP lays this file over the project's own, so the import is from the project's folder.
from .moving_wage import Economy, Parameters, People  # type: ignore

__all__ = ["Economy", "Parameters", "People"]
