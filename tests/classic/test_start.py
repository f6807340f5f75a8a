"""Start-up, building the agents, and the words of the loop."""

import pytest

from tests.classic.village import FILES, said

TELLING = """
def createTheAgent(model, line, num, agType): say(repr(line), num, agType)
def createTheAgent_Class(model, line, num, agType, name): say(num, agType, name)
"""
GRAPHICS = "graphicDisplayGlobalVarAndFunctions"


def test_modules_are_imported_and_hooks_called_in_the_order_of_slapp3(run):
    names = ["Agent", "WorldState", "mActions", "oActions", "penPosition", GRAPHICS, "parameters"]
    code = {name: f"print('> {name}')\n" for name in ["commonVar", *names]}
    code["Agent"] += "say(common.project, common.IPython, common.graphicStatus)"
    code["WorldState"] += "class WorldState:\n def __init__(self): print('> world')"
    code["oActions"] += "say(common.worldStateExist, common.addTasks, common.elimTasks)"
    code["penPosition"] += "def setPen(o): print('>', o.v_, o.n_)"
    code["parameters"] += """class ini:
        def readConfigFile(): print(">", common.pro, common.cycle, common.debug); 1 / 0"""
    answer = run("mayor a", **code)
    assert said(answer).split(", ") == [
        *("commonVar", "Agent", "./village False PythonViaTerminal", "WorldState", "mActions"),
        *("oActions", "True {} {}", "penPosition", GRAPHICS, "parameters", "[] []"),
        *("./village 1 False", "world", "a1"),
    ]
    assert "readConfigFile failed" in answer.err


def test_tools_leaks_the_modules_that_projects_rely_on(run):
    code = "say(random.__name__, os.sys.__name__, common.__name__, inspect.__name__)"
    assert said(run(oActions=code)) == "random sys commonVar inspect"


def test_bland_agents_come_first_and_then_each_type_with_its_raw_lines(run):
    answer = run(
        commonVar="bland = 2; verbose = True",
        mActions=TELLING,
        agTypeFile_txt="mayor ghosts\nfarmers",
        farmers_txt=" 4  x\r\n\r\n3",
    )
    assert said(answer) == (
        r"'x' 0 bland, 'x' 1 bland, '9\n' 9 mayor, ' 4  x\n' 4 farmers, '3' 3 farmers"
    )
    assert "creating mayor: agent # 9" in answer.out


def test_a_type_of_another_class_goes_to_the_other_hook(run):
    classes = "farmers Agent\nmayor town.hall.Mayor"
    answer = run(mActions=TELLING, agClassFile_txt=classes, farmers_txt="1")
    assert said(answer) == "'1' 1 farmers, 9 mayor town.hall.Mayor"


def test_a_class_file_must_cover_every_type(run):
    answer = run(agClassFile_txt="farmers Agent")
    assert answer.status == 1
    assert 'agClassFile.txt: the type "mayor" has no class' in answer.err


def test_txtx_formulas_are_full_python_and_rewrite_the_plain_list(run, tmp_path):
    answer = run(
        mActions="def createTheAgent(model, line, num, agType): say(*line.split())",
        mayor_txt=None,
        farmers_txtx="1@2 0.50 v=v+n/2 &if n == 1: v='a'#else: v=7&\n\n"
        "8 &import math#v = sum(range(math.isqrt(n) + 2))&",
    )
    assert said(answer) == "1 0.50 0.5 a, 2 0.50 1.0 7, 8 6"
    written = (tmp_path / "village/farmers.txt").read_text()
    assert " ".join(written.split()) == "1 0.50 0.5 a 2 0.50 1.0 7 8 6"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"farmers_txtx": "1\n2@3 v=1/(n-3)"}, 'line 2: the formula "v=1/(n-3)" fails for n = 3'),
        ({"farmers_txtx": "1 &v=(&"}, "cannot be read"),
        ({"farmers_txtx": "1 &v=1"}, "never closes"),
        ({"farmers_txt": "1\none"}, 'farmers.txt, line 2: "one" is not a whole number'),
        ({"penPosition_py": None}, "penPosition.py is missing"),
        ({"observerActions_txt": ""}, "there are no words"),
        ({"modelActions_txt": "move"}, "mActions.py: the run needs do1"),
        ({"oActions": "def ("}, "oActions.py, line 2: Python cannot read this"),
        ({"oActions": "import no_such_library"}, "No module named 'no_such_library'"),
        ({"parameters": "def loadParameters(self): self.nAgents = 0"}, "self.nCycles"),
        ({"parameters": "def loadParameters(self): input()"}, "the input has ended"),
    ],
)
def test_bad_input_is_named_with_its_place(run, files, message):
    answer = run(**files)
    assert answer.status == 2
    assert message in answer.err


def test_sets_give_containers_and_everyone_shares_the_models_list(run):
    answer = run(
        "mayor show",
        """
        def show(self):
            say(self.getOperatingSetList(), self.containers, self.getAgentType())
            say(self.agentList is common.modelAddress.getAgentList())
            say(common.modelAddress.worldState)
            self.xPos, self.yPos, self.lastExecutedMethod = 1, 2, "m"
            self.setGraphicItem(3)
            say(self.getXPos(), self.getYPos(), self.getGraphicItem(), self.getLastExecutedMethod())
        """,
        agOperatingSets_txt="rich old",
        rich_txt="9",
        old_txt="9\n404",
    )
    sets = "['rich', 'old'] ['rich', 'old', 'mayor', 'all'] mayor"
    assert said(answer) == f"{sets}, True, 0, 1 2 3 m"
    assert "old.txt, line 2" in answer.err


def test_each_word_calls_its_hook_and_a_pass_may_hold_several_cycles(run):
    answer = run(
        "# 2; mayor a",
        commonVar="cycles = 3",
        modelActions_txt="reset move read_script sow,2",
        observerActions_txt="modelStep ask_all clock modelStep visualizeNet ask_one clock",
        mActions="""
        def do0(model): askEachAgentInCollection(model.agentList, Agent.setNewCycleValues)
        def do1(model): model.actionGroup1.setName("move"); say("move")
        def otherSubSteps(word, swarm): say(word); return True
        """,
        oActions="""
        def do1b(observer): say("net", len(observer.modelSwarm.agentList))
        def do2a(observer, cycle): say("all", cycle)
        def do2b(observer, cycle): say("one", cycle)
        """,
    )
    assert said(answer) == (
        "move, sow,2, all 1, move, a2, sow,2, net 6, one 2, move, sow,2, all 3, end"
    )
    assert "Time = 4\n" in answer.out and answer.err == ""


def test_words_count_only_as_typed_and_an_unknown_one_is_passed_over(run):
    answer = run(
        "mayor a",
        commonVar="cycles = 2",
        observerActions_txt="Clock modelStep END clock",
        modelActions_txt="readScript",
    )
    assert (answer.status, said(answer)) == (0, "")
    for word in ("Clock", "END", "readScript"):
        assert f'2 times: the step "{word}" is not known' in answer.err


def test_the_two_strings_are_read_when_used_and_see_the_merged_names(run):
    answer = run(
        commonVar="cycles = 5; specialAction = 'special(self)'",
        observerActions_txt="specialAction clock specialAction end",
        mActions="first = second = third = 'm'",
        oActions="""
        second = third = "o"
        def otherSubSteps(word, observer): say(word)
        def special(observer):
            say(observer.nCycles)
            common.toBeExecuted = "say(first, second, third)"
        """,
        parameters="third = 'p'",
        **{GRAPHICS: "def closeNetworkXdisplay(): print('> closed'); 1 / 0"},
    )
    assert said(answer) == "specialAction, 5, specialAction, 5, end, closed, m o p"
    assert answer.status == 0 and "not known" not in answer.err
    assert answer.out.index("enter to conclude") < answer.out.index("closed")


def test_with_no_cycles_not_even_end_runs(run):
    answer = run("mayor a", commonVar="cycles = 0; toBeExecuted = 'say(1)'")
    assert (answer.status, said(answer)) == (0, "")


def test_a_project_may_shorten_its_own_run(run):
    answer = run(
        commonVar="cycles = 9",
        observerActions_txt="ask_all clock",
        oActions="def do2a(observer, cycle): say(cycle); observer.nCycles = 2",
    )
    assert said(answer) == "1, 2"


def test_the_projects_questions_are_asked(village, command):
    asking = FILES["parameters.py"] + "    self.nCycles = int(input('How long? '))"
    answer = command("run", village("# 2; mayor a", parameters_py=asking), stdin="2\n\n")
    assert "How long? " in answer.out and said(answer) == "a2"
