"""The functions of `Tools`, and what becomes of errors."""

import pytest

from tests.classic.village import said


@pytest.fixture
def hook(run):
    """Runs code in the Observer's hook, with the list of agents as `agents`."""

    def run_hook(code, methods="", **files):
        source = f"def do2a(o, cycle):\n agents = o.modelSwarm.agentList\n {code}"
        return run("", methods, observerActions_txt="ask_all clock", oActions=source, **files)

    return run_hook


def test_asking_walks_the_very_list_in_order_with_the_keywords(hook):
    answer = hook(
        "askEachAgentInCollection(agents, 'drop'); askEachAgentInCollection(agents, 'name', x=0)",
        "def drop(self): self.agentList.remove(self)",
    )
    assert said(answer) == "2 0, 4 0, 9 0"


def test_of_a_function_only_the_name_is_kept_so_an_override_wins(hook):
    answer = hook(
        "askAgent(Heir(7, 'x'), Agent.name); askAgent(agents[0], Agent.name)",
        Agent="class Heir(Agent):\n def name(self): say('heir')",
    )
    assert said(answer) == "heir, 1"


@pytest.mark.parametrize("debug", [False, True])
def test_only_plain_functions_of_the_class_count_and_a_missing_one_is_counted(run, debug):
    answer = run(
        "farmers nmae; mayor own; mayor shared; mayor a",
        """
        @classmethod
        def shared(cls): say("class")
        def setAgentList(self, agents): self.own = lambda: say("instance")
        """,
        commonVar=f"debug = {debug}",
    )
    assert (answer.status, said(answer)) == (0, "a1")
    assert answer.err.count('Did you mean "name"?') == 1
    assert '5 times: the class Agent has no method "nmae"' in answer.err


def test_local_code_runs_after_each_agent_and_is_cleared(hook):
    answer = hook(
        "setLocalCode('1/0'); askEachAgentInCollectionAndExecLocalCode(agents[:3], Agent.leave); "
        "askAgentAndExecLocalCode(agents[0], 'leave'); say(repr(getLocalCode())); "
        "o.modelSwarm.agentList[2].leave(); askAgent(agents[0], 'a')",
        """
        def leave(self):
            say(self.number)
            if self.number != 2: setLocalCode("print('>', common.cycle * 100)")
        """,
    )
    assert said(answer) == "1, 100, 2, 3, 100, 1, 100, '', 3, a1"


def test_a_schedule_row_runs_no_local_code(run):
    answer = run("mayor leave; mayor a", "def leave(self): say(1); setLocalCode('print(1/0)')")
    assert (said(answer), answer.err) == ("1, a1", "")


def test_the_small_tools(hook):
    answer = hook(
        "steps = [1, 2]; insertElementNextPosition(steps, 0); "
        "say(extractASubStep(steps), steps, extractASubStep([]), checkRunningIn()); "
        "applyMethod(agents[0], 'name', x=2); say(applyMethod(agents[0], 'no'), actionDictionary);"
        "say(*(checkVersion(v, 'L', 1, 9, 1) for v in ('1.9', '1.9.1', '1.10', '2.0rc1', '0.99')))"
    )
    assert said(answer) == "0 [1, 2] [] False, 1 2, False {}, False True True True False"


def test_with_debug_off_the_cause_is_shown_once_and_counted(run):
    answer = run(
        "farmers half; # 2; farmers half; mayor a",
        "def half(self): print('> half', end=''); self.fail()",
        commonVar="cycles = 2",
    )
    assert (answer.status, said(answer)) == (0, "half, " * 10 + "a2")
    assert answer.err.count("def fail(self): 1 / 0") == 1
    assert "in cycle 1 (village/schedule.txt, line 1)" in answer.err.replace("\\", "/")
    assert answer.err.endswith("10 times: half failed (ZeroDivisionError: division by zero)\n")


def test_a_second_cause_in_one_method_is_shown_too(run):
    answer = run("all work", "def work(self): self.fail() if self.number < 9 else self.wage")
    assert "5 times: work failed (ZeroDivisionError" in answer.err
    assert "1 time: work failed (AttributeError" in answer.err


def test_with_debug_switched_on_an_exception_ends_the_run_with_row_agent_and_line(run):
    answer = run("mayor strict; mayor fail; mayor a", "def strict(self): common.debug = True")
    assert (answer.status, said(answer)) == (1, "")
    for part in ("cycle 1", "fail of agent 9 (mayor)", "schedule.txt, line 2", "1 / 0"):
        assert part in answer.err


def test_a_failure_under_ask_agent_lets_the_caller_go_on_and_says_so(hook):
    answer = hook("askAgent(agents[0], 'fail'); say('on')")
    assert said(answer) == "on"
    assert "results may differ" in answer.err


def test_an_error_in_a_hook_always_ends_the_run(hook):
    answer = hook("agents[0].fail()")
    assert answer.status == 1
    assert "oActions.py, line 4, in do2a" in answer.err and "Traceback" not in answer.err


@pytest.mark.parametrize(("debug", "status", "output"), [(False, 0, "a1"), (True, 1, "")])
def test_a_world_method_fails_by_the_same_rule(run, debug, status, output):
    answer = run(
        "WorldState specialUse tax; mayor a",
        commonVar=f"debug = {debug}",
        WorldState="class WorldState:\n def tax(self): {}['rate']",
    )
    assert (answer.status, said(answer)) == (status, output)
    assert "KeyError: 'rate'" in answer.err


def test_a_broken_optional_module_counts_as_absent_and_shows_why(run):
    answer = run("mayor a", WorldState="import no_such_library")
    assert (answer.status, said(answer)) == (0, "a1")
    assert "WorldState.py" in answer.err and "no_such_library" in answer.err


@pytest.mark.parametrize(("debug", "status"), [(False, 1), (True, 0)])
def test_an_agent_can_stop_the_run(run, debug, status):
    answer = run("all stop; mayor a", "def stop(self): os.sys.exit(0)", commonVar=f"{debug = }")
    assert (answer.status, said(answer)) == (status, "")


def test_ctrl_c_in_a_method_stops_the_run_and_the_counts_are_still_shown(run):
    answer = run("all fail; all stop; mayor a", "def stop(self): raise KeyboardInterrupt")
    assert (answer.status, said(answer)) == (130, "")
    assert "6 times: fail failed" in answer.err
