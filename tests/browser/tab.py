"""A tab without a browser: it sends commands to the controller, and takes in the frames."""

import json
import time

from slapp.browser.controller import Controller
from slapp.browser.frames import Frames
from slapp.browser.options import OpenOptions


class FakeTab:
    def __init__(self, project=None, **options):
        self.controller = Controller(OpenOptions(project and str(project), **options))
        self.frames, self.state = Frames(self.controller), {}
        self.stores = {"points": {}, "control": {}}
        self.settle()

    def __getitem__(self, topic):
        return self.state[topic]

    def send(self, command, **values):
        reply = self.controller.execute(json.loads(json.dumps({"do": command, **values})))
        self.settle()
        return reply

    def do(self, command, **values):
        reply = self.send(command, **values)
        assert "error" not in reply, reply
        return reply

    def settle(self):
        """Work until the run stands still."""
        while self.controller.work() == 0:
            pass
        self.frame = json.loads(json.dumps(self.frames.next(), allow_nan=False))
        self.state |= self.frame
        for topic in self.stores.keys() & self.frame.keys():
            news = self.frame[topic]
            if "columns" in news:
                self.stores[topic] = {name: [] for name in news["columns"]}
            for at, values in enumerate(self.stores[topic].values()):
                values[news["after"] :] = [row[at] for row in news["rows"]]

    def look_at_files(self):
        for _ in range(2):
            self.controller.opened.check_files()
        self.settle()

    def wait_for_answer(self):
        while self.controller.test.running:
            time.sleep(0.05)
        self.settle()
        assert self["test"]["phase"] == "done", self["test"]
        return self["answers"][0]

    @property
    def series(self):
        return self.stores["points"]

    def target(self, line):
        revision = self["schedule"]["files"][line["file"]]["revision"]
        return {"revision": revision, **{name: line[name] for name in ("file", "sheet", "row")}}

    def line(self, row, file=""):
        lines = self["schedule"]["lines"]
        return next(line for line in lines if (line["file"], line["row"]) == (file, row))

    def edit(self, line, cells):
        return self.send("edit_row", **self.target(line), was=line["cells"], cells=cells)

    def add_rule(self, name, who, what, **timing):
        is_new = name not in self["schedule"]["files"]
        return self.send(
            "add_to_policy",
            name=name,
            is_new=is_new,
            despite_warnings=True,
            cells={0: who, 1: what},
            **timing,
        )
