"""The Sphinx extension: it runs the chapters, and gives the site their sliders and the ledger."""

from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.nodes import make_refnode

from bookbuild import execution, frames, ledger, notebooks

LEDGER = "book/appendix/ledger"


def run_chapters(app: Sphinx) -> None:
    execution.fill_cache()


def prepare_source(app: Sphinx, docname: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(docname)).resolve()
    if path.suffix == ".ipynb":
        app.env.note_dependency(str(execution.cache_path(path)))
        notebook = execution.with_cached_outputs(path)
        frames.extract(notebook, notebooks.BUILD / "html")
        ledger.name_boxes(path, notebook)
        source[0] = nbformat.writes(notebook)
    elif docname == LEDGER:
        chapters = {path: notebooks.read(path) for path in notebooks.chapter_paths()}
        for dependency in [*chapters, ledger.INVENTORY]:
            app.env.note_dependency(str(dependency))
        source[0] = source[0].replace("% results", ledger.results_markdown(chapters))
        source[0] = source[0].replace("% differences", ledger.differences_markdown(chapters))


def link_to_result(
    app: Sphinx, env: BuildEnvironment, node: pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """Let {ref} reach theorems and equations too, so that the ledger needs one kind of link."""
    label = node["reftarget"]
    equations = env.domaindata["math"]["objects"]
    theorems = getattr(env, "proof_list", {})
    if label in equations:
        docname, anchor = equations[label][0], nodes.make_id(f"equation-{label}")
    elif label in theorems:
        docname, anchor = theorems[label]["docname"], label
    else:
        return None
    return make_refnode(app.builder, node["refdoc"], docname, anchor, text)


def finish_page(app: Sphinx, pagename: str, template: str, context: dict[str, Any], _: Any) -> None:
    if "body" in context:
        to_root = "../" * pagename.count("/")
        context["body"] = frames.add_sliders(context["body"], Path(app.outdir), to_root)


def add_static_files(app: Sphinx, config: Any) -> None:
    config.html_static_path.append(str(Path(__file__).with_name("static")))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", add_static_files)
    app.connect("builder-inited", run_chapters)
    app.connect("source-read", prepare_source)
    app.connect("missing-reference", link_to_result)
    app.connect("html-page-context", finish_page)
    app.add_css_file("book.css", priority=900)
    app.add_js_file("explore.js")
    return {"parallel_read_safe": True}
