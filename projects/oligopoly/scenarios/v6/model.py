"""Oligopoly V6: buyers and sellers meet in pairs (Mazzoli, Morini and Terna 2019)."""

# SLAPP lays this file over the project's own, so the import is from the project's folder.
from .hayekian import Economy, Parameters, People  # type: ignore

__all__ = ["Economy", "Parameters", "People"]
