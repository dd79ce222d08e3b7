"""The build's own parts: running, refreshing, frames, the ledger and the repository's address."""

from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from bookbuild import execution, extension, frames, ledger, notebooks, pdf
from bookbuild.repository import Repository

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


def test_the_pdf_names_the_tex_packages_that_are_absent(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RuntimeError, match="apt-get install texlive-xetex latexmk .*freefont"):
        pdf.require_tex()
