"""The handbook's Individuals: one population, with the behaviour of every module."""

from .births import Fertility
from .demography import Demography
from .education import Education
from .transfers import Transfers
from .work import Work


class People(Demography, Fertility, Education, Work, Transfers):
    """Everyone who is alive."""
