"""How long make takes, in a scratch copy of the project that shares this environment."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import GOAL_HEADINGS, goal, table
from bookbuild import notebooks


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "project")
        skip = shutil.ignore_patterns(".git", ".venv", "_build", "__pycache__", ".*_cache")
        shutil.copytree(notebooks.ROOT, copy, ignore=skip)
        (copy / ".venv").symlink_to(notebooks.ROOT / ".venv")

        def make(target: str) -> float:
            started = time.perf_counter()
            installed = ["--assume-old=.venv/installed", "--assume-old=.venv/marking-installed"]
            command = ["make", *installed, target]
            done = subprocess.run(command, cwd=copy, capture_output=True, encoding="utf-8")
            if done.returncode:
                raise RuntimeError(f"make {target} failed:\n{done.stdout[-3000:]}{done.stderr}")
            return time.perf_counter() - started

        from_nothing = make("book")
        chapter = copy / "book" / "01-levins.ipynb"
        notebook = notebooks.read(chapter)
        notebook.cells[0].source += "\n\nOne more sentence."
        notebooks.write(notebook, chapter)
        after_edit, testing = make("book"), make("test")
    return table(
        GOAL_HEADINGS,
        [
            goal("`make book` from nothing built", from_nothing / 60, 6, " min"),
            goal("`make book` after editing the prose of chapter 1", after_edit, 30, " s"),
            goal("`make test`, with the site built", testing / 60, 15, " min"),
            goal("`make test` from nothing: the sum", (from_nothing + testing) / 60, 15, " min"),
        ],
    )
