"""The build's own parts: running, refreshing, frames, the ledger and the repository's address."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from bookbuild import checks, execution, extension, frames, ledger, notebooks
from bookbuild.repository import Repository
from metapop_lib.display import agrees, compare

SLIDERS = """
import matplotlib.pyplot as plt
from metapop_lib import Slider, explore
def draw(x):
    plt.figure(figsize=(1, 1)).text(0, 0, 1 / x)
explore(draw, x=Slider("<b>x</b> & more", {values}, start=1))
"""
PATH = Path("03-test.ipynb")


def notebook_of(code):
    return new_notebook(cells=[new_code_cell(code)])


def test_refreshing_an_unchanged_chapter_changes_no_byte(tmp_path):
    path = tmp_path / "chapter.ipynb"
    notebooks.write(notebook_of(SLIDERS.format(values=[1, 2])), path)
    execution.refresh(path)
    first = path.read_bytes()
    execution.refresh(path)
    assert b"image/png" in first
    assert path.read_bytes() == first


@pytest.mark.parametrize(
    ("code", "message"),
    [("1 / 0", "ZeroDivisionError"), ("import warnings; warnings.warn('careful')", "careful")],
)
def test_a_failed_refresh_leaves_the_chapter_as_it_was(tmp_path, code, message):
    path = tmp_path / "chapter.ipynb"
    notebooks.write(notebook_of(code), path)
    before = path.read_bytes()
    with pytest.raises(RuntimeError, match=message):
        execution.refresh(path)
    assert path.read_bytes() == before


def test_an_error_in_any_frame_fails_the_build():
    with pytest.raises(RuntimeError, match="while drawing the frame for {'x': 0}"):
        execution.execute(notebook_of(SLIDERS.format(values=[1, 0])), "test", frames=True)


def test_frames_become_files_and_a_label_stays_text(tmp_path):
    notebook = execution.execute(notebook_of(SLIDERS.format(values=[1, 2, 3])), "test", frames=True)
    frames.extract(notebook, tmp_path)
    assert len({path.read_bytes() for path in tmp_path.rglob("*.png")}) == 3
    assert execution.FRAMES_TYPE not in notebook.cells[0].outputs[0].data
    mark = notebooks.figure_options(notebook.cells[0], "image")["classes"]
    image = f'<img alt="a" class="{mark}" src="a.png" />'
    page = frames.add_sliders(image, tmp_path, tmp_path / "site", "../")
    assert "&lt;b&gt;x&lt;/b&gt; &amp; more" in page


def test_the_cache_follows_the_code_and_not_the_prose(tmp_path):
    def key(prose, code):
        cells = [new_markdown_cell(prose), new_code_cell(code)]
        notebooks.write(new_notebook(cells=cells), tmp_path / PATH)
        return execution.cache_path(tmp_path / PATH)

    assert key("One", "1") == key("Two", "1") != key("One", "2")


def test_an_unknown_chapter_is_named():
    with pytest.raises(ValueError, match="'99-otters'.*01-levins"):
        notebooks.notebook_paths("99-otters")


def labelled(*tags, copies=1):
    cell = new_markdown_cell("$$ x $$ (smith-eq-24)", metadata={"tags": list(tags)})
    return {PATH: new_notebook(cells=[new_markdown_cell("# Test"), *[cell] * copies])}


def test_the_ledger_takes_its_verdict_from_the_tag():
    page = ledger.results_markdown(labelled("redrawn"))
    assert "`Equation (24) <smith-eq-24>` | [3. Test](../03-test.ipynb) | redrawn with" in page
    assert "| Theorem A.1 | | not covered |" in page


@pytest.mark.parametrize("tags", [(), ("differs", "reproduced")])
def test_a_result_needs_one_verdict(tags):
    with pytest.raises(ValueError, match="smith-eq-24 needs exactly one"):
        ledger.entries(labelled(*tags))


def test_without_a_repository_no_address_is_invented(monkeypatch):
    monkeypatch.delenv("BOOK_REPOSITORY", raising=False)
    assert "http" not in extension.launch_links(
        "book/01-levins.ipynb", Repository.from_environment()
    )


def test_a_repository_brings_its_buttons(monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "https://github.com/OWNER/NAME.git")
    links = extension.launch_links("book/01-levins.ipynb", Repository.from_environment())
    assert "/gh/OWNER/NAME/HEAD?urlpath=lab/tree/book/01-levins.ipynb" in links
    assert "/github/OWNER/NAME/blob/colab/01-levins.ipynb" in links
    assert '"https://github.com/OWNER/NAME">Repository' in links


@pytest.mark.parametrize("address", ["OWNER/NAME", 'https://github.com/OWNER/NAME"><b>'])
def test_a_malformed_address_is_refused(monkeypatch, address):
    monkeypatch.setenv("BOOK_REPOSITORY", address)
    with pytest.raises(ValueError, match="BOOK_REPOSITORY must look like"):
        Repository.from_environment()


def test_a_dead_kernel_or_a_timeout_names_its_chapter(monkeypatch):
    with pytest.raises(RuntimeError, match="03-test failed"):
        execution.execute(notebook_of("import os; os._exit(1)"), "03-test")
    monkeypatch.setattr(execution, "MOST_SECONDS", 1)
    with pytest.raises(RuntimeError, match="(?s)03-test failed.*timed out"):
        execution.execute(notebook_of("import time; time.sleep(30)"), "03-test")


def test_a_table_of_checks_folds_to_its_line_unless_it_is_tagged():
    table = compare(agrees("A", 1, 1), agrees("B", 2, 2))
    bundle = {"text/html": table._repr_html_(), "text/markdown": table._repr_markdown_()}
    cells = [
        new_code_cell(outputs=[new_output("display_data", bundle)], metadata={"tags": tags})
        for tags in ([], [checks.OPEN_TAG])
    ]
    notebook = new_notebook(cells=cells)
    checks.fold(notebook)
    folded, opened = (cell.outputs[0].data for cell in notebook.cells)
    assert "<summary>2 of 2 checks passed.</summary><table" in folded["text/html"]
    assert folded["text/markdown"] == "*2 of 2 checks passed.*"
    assert opened == bundle


def test_without_its_data_a_chapter_keeps_its_stored_outputs_and_says_so(tmp_path, monkeypatch):
    for name in ("METAPOP_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(execution, "CACHE", tmp_path / "cache")
    stored = [new_output("stream", text="151 sites")]
    cells = [new_markdown_cell("# Frog"), new_code_cell("bog_frog_files()", outputs=stored)]
    notebooks.write(new_notebook(cells=cells), tmp_path / PATH)
    execution.run_into_cache(tmp_path / PATH)
    built = execution.with_cached_outputs(tmp_path / PATH)
    assert "were not at hand" in built.cells[0].source
    assert built.cells[1].outputs == stored


def test_without_numba_nbval_says_why_it_leaves_a_chapter_out():
    heavy = next(p for p in notebooks.chapter_paths() if b"HAVE_NUMBA" in p.read_bytes())
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", str(heavy)]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0
    assert "makes fewer runs without numba" in done.stdout


def test_the_workflows_actions_are_on_node_24():
    known_to_be = {
        "checkout": 7,
        "setup-python": 7,
        "upload-pages-artifact": 5,
        "upload-artifact": 7,
        "download-artifact": 8,
        "deploy-pages": 5,
    }
    workflow = (notebooks.ROOT / ".github/workflows/book.yml").read_text(encoding="utf-8")
    used = re.findall(r"uses: actions/([\w-]+)@v(\d+)", workflow)
    assert used
    assert [name for name, version in used if int(version) < known_to_be[name]] == []
