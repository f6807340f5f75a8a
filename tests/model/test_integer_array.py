"""An `int` column warns of a value that it cannot hold, however the statement is spelt."""

import pickle

import numpy as np
import pytest

from slapp import Simulation
from tests.running.test_runs_apart import held, project

FRACTIONS = [
    "self.cash[who] = self.cash[who] * 1.05",
    "if self.world.cycle == 2: self.cash[0] = 0.5",
    "cash = self.cash; cash[:2], other = [1.5, 2], 0",
    "a = b = self.cash; b[0] += 0.5",
    "view = self.cash[1:]; view[:] = 2.5",
    "self.cash.reshape(3, 1).T[0] = 2.5",
    "new = self.cash.copy(); new[0] = 2.5; self.cash = new",
    "(lambda column, rows: column.__setitem__(rows, 0.5))(self.cash, who)",
    "getattr(self, 'ca' + 'sh')[who] = 0.5",
    "for column in [self.cash]: column[...] = np.float32(0.5)",
    "from fractions import Fraction; self.cash[0] = Fraction(1, 2)",
    "self.cash.fill(2.5)",
    "self.cash.put([0], [2.5])",
    "np.put(self.cash, [0], v=[2.5])",
    "np.put_along_axis(self.cash, who, 2.5, 0)",
    "np.putmask(self.cash, self.cash > 0, 2.5)",
    "np.place(self.cash, self.cash > 0, [2.5])",
    "np.add.at(self.cash, who, 0.5)",
    "np.multiply.at(self.cash, who, 1.05)",
    "np.divide.at(self.cash, who, 3)",
    "np.copyto(self.cash, 2.5, casting='unsafe')",
    "np.multiply(self.cash, 1.05, out=self.cash, casting='unsafe')",
    "np.multiply(self.cash, 1.05, self.cash, casting='unsafe', where=who > 0)",
    "np.sum(np.full((3, 3), 0.5), axis=1, out=self.cash)",
    "np.cumsum(np.full(3, 0.5), out=self.cash)",
    "self.add(1, 'firms'); self.cash[-1] = 0.5",
    "self.remove(who[:1]) if self.world.cycle == 1 else self.cash.fill(0.5)",
]
OVERFLOWS = [
    "self.cash[who] *= 10**6",
    "self.cash *= 10**6",
    "self.cash = self.cash ** 3",
    "grown = self.cash * -(10**6); self.cash[:] = grown",
    "np.multiply.at(self.cash, who, 10**6)",
    "np.left_shift(self.cash, 20, out=self.cash)",
]
HARMLESS = [
    "self.cash[who] = np.floor(self.cash[who] * 1.55)",
    "self.cash[who] = 3.0",
    "self.cash[who] += 1; self.cash //= 2",
    "np.add.at(self.cash, [0, 0], 2)",
    "np.multiply.at(self.cash, who, 2.0)",
    "np.copyto(self.cash, [1.0, 0.5, 2.0], casting='unsafe', where=who != 1)",
    "share = self.cash.astype(float); share[0] = 0.5; (self.cash / 3)[0] = 0.5",
    "self.cash[:] = np.where(who > 0, 1, np.iinfo(int).max)",
    "np.divmod(self.cash, 3, out=(self.cash, None))",
]


def after(act, cycles):
    """The column after these cycles, and a plain numpy array after the same statements."""
    run = Simulation(project(held(act))).fork().step(cycles)

    class Plain:
        cash = np.full(3, 10)

    if "self.world" in act or "self.add" in act:
        return None, None
    for _ in range(cycles):
        exec(act, {"np": np, "self": Plain, "who": np.arange(3)})
    return run.agents()["cash"].tolist(), Plain.cash.tolist()


@pytest.mark.parametrize(
    ("act", "warning"),
    [(act, "fractions are cut off") for act in FRACTIONS]
    + [(act, "limit of whole numbers") for act in OVERFLOWS],
)
def test_what_does_not_fit_is_told_once_with_its_line_and_stored_as_numpy_does(
    caplog, act, warning
):
    stored, plain = after(act, 5)
    (told,) = caplog.messages
    assert warning in told and 'model.py, line 7: "cash"' in told
    assert stored == plain


@pytest.mark.parametrize("act", HARMLESS)
def test_whole_numbers_are_stored_without_a_warning(caplog, act):
    stored, plain = after(act, 2)
    assert (stored, caplog.text) == (plain, "")


def column():
    code = held("pass") + "class World(slapp.World):\n    firms: Firms"
    return Simulation(project(code)).world.firms.cash


def test_results_and_saved_copies_are_what_numpy_gives():
    cash = column()
    plain = np.full(3, 10)
    for function in (np.sum, np.mean, np.median, np.std, np.ptp, np.argmax, np.sqrt, repr, str):
        assert type(function(cash)) is type(function(plain))
        assert np.all(function(cash) == function(plain))
    assert type(cash @ cash) is type(np.dot(cash, cash)) is type(cash.dot(cash)) is np.int64
    assert b"slapp" not in pickle.dumps(cash)


@pytest.mark.slow
def test_a_kernel_is_compiled_once_for_a_column_and_a_plain_array():
    import numba

    @numba.njit
    def add_one(values):
        values += 1

    cash = column()
    add_one(cash), add_one(np.zeros(3, np.int64))
    assert (cash.tolist(), len(add_one.signatures)) == ([11] * 3, 1)
