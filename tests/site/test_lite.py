"""Follow each chapter's "Run in your browser" link, and run the chapter to its end."""

import os
import time

import pandas as pd
import pytest
from playwright.sync_api import expect

from bookbuild import data, editions, notebooks
from metapop_lib.landscape import EXAMPLE_TABLE, bog_frog_files
from metapop_lib.landscape.bog_frog import SOURCE
from tests.site import lab

pytestmark = pytest.mark.skipif(
    not os.getenv("BOOK_PYODIDE"),
    reason="set BOOK_PYODIDE to a local copy of the Pyodide runtime to run chapters in a browser",
)


@pytest.fixture
def reader(visit):
    reader = visit(viewport={"width": 1100, "height": 900})
    reader.context.set_default_timeout(300_000)
    reader.context.route(f"{SOURCE}/*", answer_from_the_local_copy)
    yield reader
    reader.context.close()


def answer_from_the_local_copy(route):
    files = {path.name: path for path in bog_frog_files(download=False)}
    path = files[route.request.url.rpartition("/")[2]]
    route.fulfill(path=path, headers={"Access-Control-Allow-Origin": "*"})


def follow_the_link(reader, path):
    page = reader.open(notebooks.page(path))
    page.get_by_role("link", name="Run in your browser").click()
    lab.wait_for_kernel(page)
    assert page.evaluate(f"{lab.NOTEBOOK}.context.path") == path.name
    return page


@pytest.mark.parametrize("path", notebooks.notebook_paths(), ids=lambda path: path.stem)
def test_chapter_runs_in_the_browser(reader, path):
    if data.is_missing_for(path):
        pytest.skip(data.ADVICE)
    page = follow_the_link(reader, path)
    started = time.monotonic()
    outputs = lab.run_all(page)
    print(f"\n{path.stem}: {time.monotonic() - started:.0f} s in the browser")

    assert [output for output in outputs if "yours differ" in str(output)] == []
    figures = [output for output in outputs if "image/png" in output.get("data", {})]
    captions = [c for c in editions.for_browser(path).cells if c.id.endswith("-caption")]
    assert len(figures) == len(captions)

    prose = "\n".join(page.locator(".jp-MarkdownCell .myst").all_inner_texts())
    assert "Exercise" in prose or path not in notebooks.chapter_paths()
    assert not [raw for raw in ("{prf:", "{exercise", "{solution", "{cite") if raw in prose]

    if path in notebooks.chapter_paths():
        lab.move_a_slider(page)
    assert [url for url in reader.elsewhere() if not url.startswith(SOURCE)] == []


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_title("Upload Files").first.click()
    chooser.value.set_files(path)
    listed = page.locator(".jp-DirListing-item", has_text=path.name)
    expect(listed).to_be_attached()
    return listed


@pytest.mark.parametrize("name", ["meadows.csv", "meadows.xlsx"])
def test_a_readers_own_table_is_uploaded_and_analysed(reader, tmp_path, name):
    table = pd.read_csv(EXAMPLE_TABLE, skiprows=1).head(30)
    table.iloc[:, 0] = [f"Prés {n}" for n in range(len(table))]
    (table.to_csv if name.endswith("csv") else table.to_excel)(tmp_path / name, index=False)
    page = follow_the_link(reader, notebooks.notebook_paths("15")[0])
    upload(page, tmp_path / name)
    lab.replace_in_cell(page, "table = EXAMPLE_TABLE", f"table = {name!r}")
    lab.run_all(page)
    expect(page.get_by_text("Of the 30 tried, patch Prés")).to_be_attached()


def test_a_handout_answered_in_the_browser_gets_its_marks(reader, tmp_path):
    pytest.importorskip("nbgrader")
    from marking import class_list, grades, handouts, secret, work

    piece, key = work.Work("set-1"), secret.Secret("a secret for the tests")
    student = class_list.Student("s1", "Zoë Núñez")
    handouts.write(piece, [student], key, reader.site, tmp_path)
    page = reader.page
    page.goto(f"{reader.site}lite/lab/index.html")
    upload(page, tmp_path / "set-1-s1.ipynb").dblclick()
    lab.wait_for_kernel(page)
    calculations = [part for part in piece.parts if not part.written]
    placeholder = notebooks.read(tmp_path / "set-1-s1.ipynb").cells
    for part in calculations:
        blank = next(cell.source for cell in placeholder if cell.id == part.answer_cell)
        lab.replace_in_cell(page, blank, part.solution)
    lab.run_all(page)
    lab.command(page, "docmanager:save")
    with page.expect_download() as download:
        lab.command(page, "docmanager:download")
    download.value.save_as(tmp_path / "in" / download.value.suggested_filename)

    (result,) = grades.write(piece, [student], key, tmp_path / "in", tmp_path / "marked")
    assert [result.mark(part) for part in calculations] == [part.marks for part in calculations]


COUNTING = """
from metapop_lib import Landscape, StructuredModel
surveys = Landscape(x=[0, 9], y=0, area=1, years=[2001], visits=3, detections=[[0, 2]])
animals = StructuredModel(1, 0.3, 0.5, [[0, 1], [1, 0]], [5, 5]).simulate([1, 2], [0], rng=1)
counts = [surveys.years, surveys.visits, surveys.detections, animals]
print("Commonest:", *(np.bincount(each.ravel()).argmax() for each in counts))
"""


def test_numpy_takes_our_counts_although_its_integers_have_32_bits(reader):
    page = follow_the_link(reader, notebooks.notebook_paths("project-reserve")[0])
    lab.replace_in_cell(page, "use_book_style()", f"use_book_style(){COUNTING}")
    assert "Commonest: 2001 3 0 1\n" in [output.get("text") for output in lab.run_all(page)]


def test_a_saved_chapter_reopens_with_its_figures_and_the_original_can_be_had_back(reader):
    page = follow_the_link(reader, notebooks.chapter_paths()[0])
    lab.run_all(page)
    dead = page.locator(".lm-Panel.jp-OutputArea-output:not(:has(*))")
    expect(page.locator(".noUi-base").first).to_be_attached()
    assert dead.count() == 0
    lab.command(page, "docmanager:save")
    follow_the_link(reader, notebooks.chapter_paths()[0])
    expect(dead.first).to_be_attached(timeout=30_000)
    shown = dead.first.evaluate("output => getComputedStyle(output, '::before').content")
    assert "once this cell has run" in shown
    expect(page.locator(".jp-Cell", has=dead).first.locator("img")).to_be_attached()

    # As the chapter's opening note says, deleting the reader's copy brings back the original.
    lab.command(page, "application:close")
    lab.command(page, "docmanager:delete-file", path="01-levins.ipynb")
    follow_the_link(reader, notebooks.chapter_paths()[0])
    cells = page.evaluate(f"{lab.NOTEBOOK}.content.model.toJSON().cells")
    assert {cell["execution_count"] for cell in cells if cell["cell_type"] == "code"} == {None}
