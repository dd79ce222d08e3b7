"""How long the library takes to import, a chapter to run, and a slider to redraw."""

import json
import subprocess
import sys
import time
from pathlib import Path

from nbformat.v4 import new_code_cell

from benchmarks.measuring import GOAL_HEADINGS, figure, goal, table
from bookbuild import data, execution, notebooks

# Run before a chapter, this notes how long each frame takes, for each figure with sliders.
STOPWATCH = """
import json as _json, time as _time
from metapop_lib.display import sliders as _sliders
_render, _frames = _sliders._render, {}
def _timed(camera, arguments):
    started = _time.perf_counter()
    image = _render(camera, arguments)
    _frames.setdefault(camera, []).append(_time.perf_counter() - started)
    return image
_sliders._render = _timed
"""


def report() -> str:
    paths = [path for path in notebooks.chapter_paths() if not data.is_missing_for(path)]
    times = {path.stem: _chapter(path) for path in paths}
    longest = max(times, key=lambda name: times[name][0])
    slowest = max(times, key=lambda name: times[name][2])
    goals = [
        goal("`import metapop_lib`", _import("import metapop_lib"), 1, " s"),
        goal(
            "The same, loading every model at once", _import("from metapop_lib import *"), 1, " s"
        ),
        goal(f"Slowest chapter, `{longest}`", times[longest][0], 30, " s"),
        goal(f"Slowest redraw, in `{slowest}`", times[slowest][2], 0.3, " s"),
    ]
    rows = [[f"`{n}`", figure(t[0]), f"{t[1]:.2f}", f"{t[2]:.2f}"] for n, t in times.items()]
    headings = ["Chapter", "Run (s)", "Mean redraw (s)", "Slowest redraw (s)"]
    return f"{table(GOAL_HEADINGS, goals)}\n\n{table(headings, rows)}"


def _import(statement: str) -> float:
    def once() -> float:
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", statement], check=True)
        return time.perf_counter() - started

    return min(once() for _ in range(5))


def _chapter(path: Path) -> tuple[float, float, float]:
    """Run with every frame drawn. The chapter's own time is the whole, less those redraws."""
    notebook = notebooks.read(path)
    notebook.cells.insert(0, new_code_cell(STOPWATCH))
    notebook.cells.append(new_code_cell("print(_json.dumps(list(_frames.values())))"))
    started = time.perf_counter()
    executed = execution.execute(notebook, path.name, frames=True)
    whole = time.perf_counter() - started
    redraws = [t for frames in json.loads(executed.cells[-1].outputs[0].text) for t in frames[1:]]
    return whole - sum(redraws), sum(redraws) / len(redraws), max(redraws)
