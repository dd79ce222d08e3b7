"""A downloaded chapter in JupyterLab, with jupyterlab-myst and a kernel on this machine."""

import os
import re
import secrets
import subprocess
import sys
import time
from json import loads

import pytest
from playwright.sync_api import expect

from bookbuild import editions, markup, notebooks
from tests.site import lab

CHAPTER = notebooks.chapter_paths()[0]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    home, folder = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("downloads")
    notebooks.write(editions.for_download(CHAPTER, None), folder / CHAPTER.name)
    settings = home / "lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    # Otherwise only the cells on the screen are in the page.
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}', "utf-8")
    token = secrets.token_hex()
    own = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        *("--no-browser", "--allow-root", "--expose-app-in-browser", "--ip=127.0.0.1", "--port=0"),
        # Each of these would ask another host.
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | own | {"JUPYTER_TOKEN": token}
    ) as server:
        try:
            while not (started := [p for p in home.glob("jpserver-*.json") if p.stat().st_size]):
                assert server.poll() is None, "JupyterLab stopped"
                time.sleep(0.1)
            url = loads(started[0].read_text(encoding="utf-8"))["url"]
            yield f"{url}lab/tree/{CHAPTER.name}?token={token}"
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def page(visit, address):
    reader = visit(viewport={"width": 1100, "height": 900})
    reader.page.goto(address)
    lab.wait_for_kernel(reader.page)
    lab.run_all(reader.page)
    yield reader.page
    reader.context.close()


def test_each_equation_has_its_number_once(page):
    prose = "\n".join(c.source for c in notebooks.read(CHAPTER).cells if c.cell_type == "markdown")
    expected = [f"(1.{n + 1})" for n in range(len(markup.equation_labels(prose)))]
    assert expected
    myst = page.locator(".jp-MarkdownCell .myst")
    assert myst.locator(".katex-error").count() == 0
    # KaTeX draws a \tag, and the extension would draw its own number beside the equation.
    beside = myst.locator("div:has(> div > .katex-display) > div:not(:has(.katex))")
    assert beside.all_inner_texts() == []
    assert myst.locator(".katex-html > .tag").all_text_contents() == expected


def test_a_hint_is_folded_until_its_title_is_clicked(page):
    hint = page.locator("details:has(> summary:has-text('Hint'))").first
    words = hint.locator("p").first
    expect(words).to_be_hidden()
    hint.locator("summary").click()
    expect(words).to_be_visible()


def test_play_redraws_the_figure(page):
    picture = lab.first_slider_picture(page)
    before = picture.get_attribute("src")
    page.locator(".widget-play button").first.click()
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
    page.locator(".widget-play button").nth(1).click()


def test_a_saved_notebook_reopens_with_its_sliders_figures(page):
    lab.command(page, "docmanager:save")
    page.evaluate(f"{lab.NOTEBOOK}.sessionContext.shutdown()")
    page.reload()
    lab.wait_for_kernel(page)
    cells = page.locator(".jp-CodeCell", has_text=re.compile("model not found"))
    expect(cells.first).to_be_attached()
    for cell in cells.all():
        expect(cell.locator(".jp-RenderedImage img")).to_be_attached()
