"""What the process from which workers are forked loads beforehand. See `forked_workers.py`."""

import gc

import numba
import pytest  # noqa: F401  (a worker imports the main module)

import slapp.diagnostics.rule_monitor
import slapp.experiments.agent_measures
import slapp.experiments.runner  # noqa: F401
import tests.forked_workers  # noqa: F401
from slapp.rules.registry import all_functions
from slapp.rules.syntax.grammar import parser

all_functions()
parser()
numba.njit(lambda: 0)()
gc.freeze()
