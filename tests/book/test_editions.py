"""The copies of each chapter for students, for download, for Colab and for the browser."""

import json
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from bookbuild import editions, execution, markup, notebooks
from bookbuild.repository import Repository

EVERY_CHAPTER = pytest.mark.parametrize("path", notebooks.chapter_paths(), ids=lambda p: p.stem)
START, END = "```{solution-start} x\n:class: dropdown\n```", "```{solution-end}\n```"


def solution_cells(notebook):
    """Found by position alone, from each {solution-start} to the next {solution-end}."""
    sources = [cell.source for cell in notebook.cells]
    starts = [i for i, source in enumerate(sources) if "{solution-start}" in source]
    ends = [i for i, source in enumerate(sources) if "{solution-end}" in source]
    return [c for a, b in zip(starts, ends, strict=True) for c in notebook.cells[a : b + 1]]


def lines_of(cells):
    text = [cell.source for cell in cells]
    text += [notebooks.figure_options(cell).get("caption", "") for cell in cells]
    for output in (output for cell in cells for output in cell.get("outputs", [])):
        text += [output.get("text", ""), *output.get("data", {}).values()]
    return {line.strip() for line in "\n".join(text).splitlines() if len(line.strip("-| ")) > 25}


@EVERY_CHAPTER
def test_no_solution_is_left_in_the_students_text_or_outputs(path):
    chapter, student = notebooks.read(path), editions.for_students(path, None)
    nbformat.validate(student)
    solutions = solution_cells(chapter)
    secret = lines_of(solutions) - lines_of([c for c in chapter.cells if c not in solutions])
    assert len(secret) > 10
    stored = json.dumps(student)
    assert [line for line in secret if json.dumps(line)[1:-1] in stored] == []
    assert not {cell.id for cell in solutions} & {cell.id for cell in student.cells}
    exercises = sum("{exercise}" in cell.source for cell in chapter.cells)
    assert sum(not cell.source for cell in notebooks.code_cells(student)) == exercises


@EVERY_CHAPTER
def test_the_students_notebook_runs(path):
    student = editions.for_students(path, None)
    code = [cell.source for cell in notebooks.code_cells(student) if cell.source]
    whole = [cell.source for cell in notebooks.code_cells(notebooks.read(path))]
    assert code
    # Where the code is just the start of the chapter's own, nbval has run it already.
    if code != whole[: len(code)] or path.name.startswith("01"):
        execution.execute(student, path.name)


@pytest.mark.parametrize("sources", [[START], [END], [f"Hint\n{START}", END], [START, START, END]])
def test_a_solution_with_unclear_ends_is_refused(sources):
    with pytest.raises(ValueError, match="chapter: .*solution"):
        editions.without_solutions([*map(new_markdown_cell, sources), new_code_cell()], "chapter")


@EVERY_CHAPTER
def test_a_download_is_plain_markdown_and_says_how_to_install(path):
    download = editions.for_download(path, None)
    nbformat.validate(download)
    prose = "\n".join(cell.source for cell in download.cells if cell.cell_type == "markdown")
    assert (
        re.findall(r"(?:```|:::)\{.*|\{[\w:]+\}`.{20}|\]\(appendix.*|^\(.*\)=$", prose, re.M) == []
    )
    assert f"%pip install {notebooks.wheel_name()}" in download.cells[0].source
    assert not re.search(r"pip install \W*metapop.lib(?![-\w])", nbformat.writes(download))


def test_colabs_copy_installs_from_the_repository():
    notebook = editions.for_colab(notebooks.chapter_paths()[0], Repository("OWNER/NAME"))
    assert notebook.cells[0].cell_type == "code"
    assert notebook.cells[0].source.endswith('@ git+https://github.com/OWNER/NAME"')


def test_plain_markdown_keeps_titles_and_equation_numbers():
    text = "```{prf:lemma} Order\n:label: a\n:nonumber:\n\nSee {eq}`b`.\n```\n\n$$\nx\n$$ (b)"
    expected = "---\n\n**Lemma: Order**\n\nSee (2.1).\n\n---\n\n$$\nx\n\\tag{2.1}\n$$"
    assert markup.plain(text, {"b": "2.1"}) == expected
