"""`jupyter-book build .` makes the whole site, with no help from make."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

from bookbuild import execution, notebooks

TOC = "format: jb-book\nroot: book/index\nchapters:\n- file: book/01-levins\n"


def copy_with_one_chapter(folder):
    def unwanted(_, names):
        others = [n for n in names if re.match(r"(?!01)\d\d-|project-.*ipynb|primer", n)]
        return [*others, "papers", "__pycache__"]

    for name in ("book", "metapop_lib"):
        shutil.copytree(notebooks.ROOT / name, folder / name, ignore=unwanted)
    for name in ("_config.yml", "pyproject.toml", "constraints.txt", "README.md", "LICENSE"):
        shutil.copy(notebooks.ROOT / name, folder)
    (folder / "_toc.yml").write_text(TOC, encoding="utf-8")
    # The chapter's own run, where there is one, only saves time.
    for run in execution.CACHE.glob("01-*"):
        (folder / "_build" / "executed").mkdir(parents=True, exist_ok=True)
        shutil.copy(run, folder / "_build" / "executed")


def test_jupyter_book_alone_leaves_no_launch_link_dead(tmp_path):
    copy_with_one_chapter(tmp_path)
    command = [Path(sys.executable).with_name("jupyter-book"), "build", "."]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["BOOK_REPOSITORY"] = ""
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-3000:]

    site = tmp_path / "_build" / "html"
    page = (site / "book" / "01-levins.html").read_text(encoding="utf-8")
    links = re.findall(r'href="\.\./(.*?)"', re.search(r'<p class="launch">.*?</p>', page)[0])
    assert [link.split("/")[0] for link in links] == ["lite", "downloads", "slides"]
    wanted = [urlsplit(link).path for link in links]
    wanted += ["lite/files/01-levins.ipynb", f"downloads/{notebooks.wheel_name()}"]
    assert [path for path in wanted if not (site / path).is_file()] == []
