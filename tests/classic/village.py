"""A small classic project. Whatever it prints for a test starts with `>`."""

import textwrap

import xlwt

SEED = 11

FILES = {
    "commonVar.py": "cycles = 1\nbland = 0\n",
    "parameters.py": f"""
from Tools import *

def loadParameters(self):
    random.seed({SEED})
    self.nAgents, self.nCycles = common.bland, common.cycles
    self.worldXSize, self.worldYSize = 50, 20
""",
    "Agent.py": """
from Tools import *
from agTools import *

def say(*words):
    print(">", *words)

class Agent(SuperAgent):
    def __init__(self, number, agType):
        self.number, self.agType, self.agOperatingSets = number, agType, []

    def name(self, **keywords):
        say(self.number, *keywords.values())

    def a(self): say(f"a{common.cycle}")
    def b(self): say(f"b{common.cycle}")
    def c(self): say(f"c{common.cycle}")
    def fail(self): 1 / 0
""",
    "mActions.py": """
from Agent import *

def createTheAgent(model, line, num, agType):
    model.agentList.append(Agent(num, agType))
""",
    "oActions.py": "from Agent import *\n",
    "penPosition.py": "def setPen(observer): observer.p = 0\n",
    "agTypeFile.txt": "farmers mayor",
    "farmers.txt": "1\n2\n3\n4\n5\n",
    "mayor.txt": "9\n",
    "modelActions.txt": "read_script",
    "observerActions.txt": "modelStep clock",
}


def write_village(folder, schedule="", methods="", **files):
    """`methods` join the class Agent, and `mActions="..."` joins that module.

    `farmers_txt="..."` replaces `farmers.txt`, and `schedule_xls` takes rows by sheet.
    """
    contents = {**FILES, "schedule.txt": schedule.replace("; ", "\n")}
    contents["Agent.py"] += textwrap.indent(textwrap.dedent(methods), "    ") + "\n"
    for name, content in files.items():
        text = textwrap.dedent(content) if isinstance(content, str) else content
        if "_" in name:
            contents[".".join(name.rsplit("_", 1))] = text
        else:
            contents[f"{name}.py"] = contents.get(f"{name}.py", "") + text + "\n"
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        if isinstance(content, dict):
            _write_workbook(folder / name, content)
        elif content is not None:
            (folder / name).write_bytes(content.encode())
    return folder


def _write_workbook(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                if value is not None:
                    sheet.write(row, column, value)
    book.save(str(path))


def said(answer):
    """What the project said, joined by commas."""
    return ", ".join(line[2:] for line in answer.out.splitlines() if line.startswith("> "))
