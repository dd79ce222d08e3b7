"""What changes between the site and the printed book."""

import pytest
from docutils import nodes
from docutils.utils import new_document
from sphinx.addnodes import start_of_file
from sphinx_exercise.nodes import solution_node

from bookbuild import pdf


def chapter(title, *solved):
    body = nodes.section("", nodes.title("", title), nodes.paragraph("", "The lesson."))
    for heading in solved:
        working = nodes.section("", nodes.paragraph("", f"The working for {heading}."))
        body += solution_node("", nodes.title("", heading), working)
    return start_of_file("", body, docname=f"book/{title.lower()}")


def test_solutions_move_to_the_back_whole_and_under_their_chapters():
    document = new_document("book")
    lessons = [chapter("Levins", "1.1", "1.2"), chapter("Oryx"), chapter("Otters", "14.1")]
    document += start_of_file("", *lessons, docname="part")
    document += (last := chapter("Glossary"))
    pdf.move_solutions_to_the_back(document)

    assert ["working" in lesson.astext() for lesson in lessons] == [False] * 3
    assert last[-1].astext().split("\n\n") == [
        "Solutions to the exercises",
        *["Levins", "1.1", "The working for 1.1.", "1.2", "The working for 1.2."],
        *["Otters", "14.1", "The working for 14.1."],
    ]
    assert [file["docname"] for file in last[-1].children[1:]] == ["book/levins", "book/otters"]


def test_the_pdf_names_the_tex_packages_that_are_absent(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RuntimeError, match="apt-get install texlive-xetex latexmk .*freefont"):
        pdf.require_tex()
