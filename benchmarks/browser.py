"""The page of `slapp open`, on Oligopoly V3: `python -m benchmarks.browser`.

Needs Chromium and the extra `test`. The browser's time is that of all its processes, with no GPU.
"""

import contextlib
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import openpyxl
import psutil
from playwright.sync_api import expect

import slapp
from slapp.project.new_project import new_project
from tests.browser.driving import CHROMIUM, Page, chromium, server

from .measure import Targets, cpu_seconds

UPDATES = 50
STEPS = """async (count) => {
  const { ask, watch } = await import("./socket.js");
  let drawn;
  watch(["points"], () => void requestAnimationFrame(() => drawn()));
  for (let done = 0; done < count; done++) {
    await new Promise((resolve) => { drawn = resolve; ask("step"); });
    await new Promise((resolve) => setTimeout(resolve, 60));
  }
}"""
EDIT = """async () => {
  const plot = document.querySelector(".plot[aria-label='Profit by cycle']");
  const path = () => plot.data.at(-1).y;
  const [before, start] = [path().join(), performance.now()];
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
  while (path().length < 100 || path().join() === before) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return (performance.now() - start) / 1000;
}"""
PAUSES = """async (count) => {
  const { ask } = await import("./socket.js");
  const [waits, stalls] = [[], [50]];
  const note = (list) => stalls.push(...list.getEntries().map((entry) => entry.duration));
  new PerformanceObserver(note).observe({ type: "longtask" });
  for (let done = 0; done < count; done++) {
    await ask("play");
    await new Promise((resolve) => setTimeout(resolve, 300 + 17 * done));
    const start = performance.now();
    await ask("pause");
    waits.push((performance.now() - start) / 1000);
  }
  return [waits, Math.max(...stalls) / 1000];
}"""


def used(*processes: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def endless(name: str) -> Path:
    new_project(folder := Path(name), "oligopoly")
    book = openpyxl.load_workbook(folder / "schedule.xlsx")
    book["schedule"]["C1"] = "end"
    book["schedule"].delete_rows(12)  # no firm leaves, so the economy never dies
    book.save(folder / "schedule.xlsx")
    return folder


def opened(browser: Any, process: Any) -> Page:
    page = Page(browser, process.address)
    page.reaches(0)
    page("#speed").select_option("Full speed")
    return page


def pauses(page: Page, what: str, targets: Targets) -> None:
    waits, stall = page.tab.evaluate(PAUSES, 9)
    targets.at_most(f"{what}: Pause, median of 9, wall s", statistics.median(waits), 0.2)
    targets.at_most(f"{what}: the page's longest stall, wall s", stall, 1)


def long_run(browser: Any, targets: Targets) -> None:
    project = endless("long")
    alone = cpu_seconds(slapp.Simulation(project, seed=1, cycles=1000).run)
    with server(project, "--seed", 2, "--no-plot") as process:
        opened(browser, process).context.close()  # the first start writes Python's caches
    with server(project, "--seed", 1, "--cycles", 1000) as process:
        page, server_process = opened(browser, process), psutil.Process(process.pid)
        targets.at_most("the server's start, s", before := used(server_process), 1.5)
        page.press("Play")
        page.reaches(1000, "Finished")
        targets.at_most(
            "Play over a run with no plots", (used(server_process) - before) / alone, 1.5
        )

        sizes: list[int] = []
        page.tab.on("websocket", lambda w: w.on("framereceived", lambda f: sizes.append(len(f))))
        page.tab.reload()
        page.reaches(1000, "Finished")
        page.type("Number of cycles", 20_000)
        page.reaches(1000)
        page.tab.evaluate(STEPS, 5)
        sizes.clear()
        parts = [part for part in psutil.Process().children(True) if "chrom" in part.name()]
        before, drawing = used(server_process), used(*parts)
        page.tab.evaluate(STEPS, UPDATES)
        update = "an update of 6 panels of 1,000 points"
        targets.at_most(
            f"{update}: server, ms", (used(server_process) - before) / UPDATES * 1000, 10
        )
        targets.at_most(f"{update}: browser, ms", (used(*parts) - drawing) / UPDATES * 1000, 100)
        targets.at_most(f"{update}: bytes", sum(sizes) / UPDATES, 1000)
        page.go_to(10_000)
        pauses(page, "beyond 10,000 cycles", targets)


def many_agents(browser: Any, targets: Targets) -> None:
    (endless("many") / "workers.txtx").write_text("1001@1001000 10 0\n")
    with server("many", "--seed", 1, "--cycles", 10_000) as process:
        page = opened(browser, process)
        pauses(page, "a million agents", targets)
        start = time.perf_counter()
        page.press("Network", "tab")
        expect(page("#view .legend")).to_contain_text("entrepreneurs")
        page.press("Agents", "tab")
        page("#set").select_option("workers")
        page.press("consumption")
        expect(page("#histogram")).to_contain_text("Consumption of workers")
        waited = time.perf_counter() - start
        targets.at_most("a million agents: their network and a sorted page, wall s", waited, 10)


def edits(browser: Any, targets: Targets) -> None:
    """From Enter in a policy's cell until the plots have drawn all 100 cycles of the new path."""
    with server("oligopoly", "--seed", 1, "--policy", "profit_tax") as process:
        page = opened(browser, process)
        page.go_to(100, "Finished")
        waits, server_process = [], psutil.Process(process.pid)
        before = used(server_process)
        for share in range(1, 10):
            page.cell("B11", "profit_tax").click()
            page.field("Cell B11").fill(f"profit -= 0.0{share} * profit")
            waits.append(page.tab.evaluate(EDIT))
            page.reaches(100, "Finished")
        what = "an edit's new path over 100 cycles"
        targets.at_most(f"{what}: median of 9, wall s", statistics.median(waits), 1)
        targets.at_most(f"{what}: server, s", (used(server_process) - before) / len(waits), 1)


def loop(browser: Any, targets: Targets) -> None:
    new_project(Path("mine"), "oligopoly")
    start = time.perf_counter()
    with server("mine", "--seed", 1) as process:
        page = Page(browser, process.address)
        page.press("Play")
        page.reaches(100, "Finished")
        page.go_to(20)
        page.add_rule("workers where employer = nobody", "extra_income += 0.2")
        expect(page("#legend")).to_contain_text("The control")
        page.press("Play")
        page.reaches(100, "Finished")
        expect(page.test()).to_contain_text("95% interval")
        waited = time.perf_counter() - start
    targets.at_most("from the command to a typed rule's interval, wall s", waited, 60)


def main() -> int:
    if not CHROMIUM:
        sys.exit(__doc__)
    targets = Targets()
    os.environ["PYTHONDONTWRITEBYTECODE"] = ""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), chromium() as browser:
        for part in (edits, long_run, many_agents, loop):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(browser, targets)
                for context in browser.contexts:
                    context.close()
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
