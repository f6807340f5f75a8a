"""Random numbers are consumed as in SLAPP3. The expected orders are drawn here, step by step."""

import random

import numpy as np
import pytest

from slapp.classic.aesop import choose
from tests.classic.village import SEED, said

NEXT_DRAW = "toBeExecuted = 'say(random.random())'"
FARMERS = [1, 2, 3, 4, 5]


def shuffled(generator, numbers):
    numbers = list(numbers)
    generator.shuffle(numbers)
    return numbers


def then_a_draw(numbers, generator):
    return ", ".join(map(str, [*numbers, generator.random()]))


@pytest.mark.parametrize(
    ("target", "members"),
    [("farmers", FARMERS), ("all", [0, 1, *FARMERS, 9]), ("bland", [0, 1]), ("club", [2, 4, 9])],
)
def test_a_row_shuffles_its_members_once_from_the_order_of_the_list(run, target, members):
    answer = run(
        f"{target} name",
        commonVar=f"bland = 2; {NEXT_DRAW}",
        agOperatingSets_txt="club",
        club_txt="9 the mayor\n\n4\n2\n",
    )
    generator = random.Random(SEED)
    assert said(answer) == then_a_draw(shuffled(generator, members), generator)


def test_the_shuffle_is_pythons_own_at_every_length():
    ours, pythons = random.Random(SEED), random.Random(SEED)
    for length in [*range(130), 1023, 1024, 1025, 10_000]:
        assert choose(list(range(length)), None, ours) == shuffled(pythons, range(length))
        assert ours.getstate() == pythons.getstate()


@pytest.mark.parametrize("chance", [0, 0.5, 1, 2])
def test_a_probability_draws_for_everyone_before_the_first_call(run, chance):
    answer = run(f"farmers {chance} draw", "def draw(self): say(self.number, random.random())")
    generator = random.Random(SEED)
    chosen = [n for n in shuffled(generator, FARMERS) if generator.random() < chance]
    assert said(answer) == ", ".join(f"{n} {generator.random()}" for n in chosen)


@pytest.mark.parametrize(("count", "taken"), [(-2, 2), (-2.9, 2), (-0.5, 0), (-8, 5)])
def test_a_count_shuffles_the_remaining_agents_again_for_each(run, count, taken):
    answer = run(f"farmers {count} name", commonVar=NEXT_DRAW)
    generator, chosen = random.Random(SEED), []
    remaining = shuffled(generator, FARMERS)
    for _ in range(taken):
        first, *remaining = shuffled(generator, remaining)
        chosen.append(first)
    assert said(answer) == then_a_draw(chosen, generator)


def test_unknown_world_and_eliminated_rows_draw_nothing(run):
    answer = run(
        "nobody 0.5 name; Farmers name; WorldState 0.5 cancel; farmers 0.5 name",
        commonVar=NEXT_DRAW,
        WorldState="""
        from Tools import *
        class WorldState:
            def cancel(self, cancel): common.elimTasks[1] = ["farmers 0.5"]
        """,
    )
    assert said(answer) == str(random.Random(SEED).random())
    assert '"Farmers" is not a type or a set' in answer.err


def test_the_numpy_flag_switches_the_generator_of_the_shell_and_of_tools(run):
    answer = run("farmers 0.5 name", commonVar=f"kernelUsesNumpyRandom = True; {NEXT_DRAW}")
    generator = np.random.RandomState(SEED)
    chosen = [n for n in shuffled(generator, FARMERS) if generator.random() < 0.5]
    assert said(answer) == then_a_draw(chosen, generator)


def test_an_import_of_random_in_mactions_overrides_the_numpy_flag(run):
    answer = run(
        "farmers name",
        commonVar="kernelUsesNumpyRandom = True",
        mActions="import random; random.seed(3)",
    )
    assert said(answer) == str(shuffled(random.Random(3), FARMERS))[1:-1]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_bounds_are_floats_and_randint_draws_from_them_as_from_ints(run):
    before = random.randint, random.Random.randrange
    answer = run(
        "mayor place",
        """
        def place(self):
            m = common.modelAddress
            say(m.leftX, m.rightX, m.bottomY, m.topY)
            say(random.randint(m.leftX, m.rightX), random.randrange(m.bottomY, stop=m.topY))
            random.randint(0, 2.5)
        """,
    )
    generator = random.Random(SEED)
    draws = generator.randint(-25, 25), generator.randrange(-10, 10)
    assert said(answer) == "-25.0 25.0 -10.0 10.0, {} {}".format(*draws)
    assert "ValueError" in answer.err
    assert (random.randint, random.Random.randrange) == before


def test_members_are_found_anew_for_each_row_but_not_within_one(run):
    answer = run(
        "farmers leave; farmers a; mayor b; all c",
        """
        def leave(self):
            say("left")
            self.agentList[0].agType = "mayor"
            common.modelAddress.agentList = [self.agentList[0], Agent(20, "farmers")]
        """,
    )
    assert said(answer) == "left, " * 5 + "a1, b1, c1, c1"


def test_an_agent_can_join_a_set_during_the_run(run):
    answer = run(
        "club a; mayor join; club name",
        "def join(self): self.setAnOperatingSet('club')",
        agOperatingSets_txt="club",
    )
    assert said(answer) == "9"
    assert '"club" has no agents' in answer.err


def test_a_set_named_like_a_type_runs_once_and_the_change_is_told(run):
    answer = run("farmersNorth name", agOperatingSets_txt="farmersNorth", farmersNorth_txt="2")
    assert said(answer) == "2"
    assert "SLAPP3 runs it twice" in answer.err
