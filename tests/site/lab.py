"""Drive a JupyterLab page, whether its kernel is in the browser or on a server."""

from playwright.sync_api import expect

NOTEBOOK = "window.jupyterapp?.shell.currentWidget"


def wait_for_kernel(page):
    page.wait_for_function(f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'")


def command(page, name, **options):
    run = "([name, options]) => window.jupyterapp.commands.execute(name, options).then(() => 0)"
    page.evaluate(run, [name, options])


def run_all(page):
    """Run every cell, see that none fails or warns, and return their outputs."""
    command(page, "notebook:run-all-cells")
    cells = page.evaluate(f"{NOTEBOOK}.content.model.toJSON().cells")
    cells = [cell for cell in cells if cell["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"] == []
    assert all(cell["execution_count"] for cell in cells)
    return outputs


def replace_in_cell(page, old, new):
    edit = f"""([old, fresh]) => {{
      const cells = [...{NOTEBOOK}.content.model.cells].map(cell => cell.sharedModel);
      const cell = cells.find(cell => cell.cell_type == 'code' && cell.source.includes(old));
      cell.setSource(cell.source.replace(old, fresh));
    }}"""
    page.evaluate(edit, [old, new])


def first_slider_picture(page):
    picture = page.locator(".jp-Cell:has(.noUi-base) .jp-RenderedImage img").first
    picture.scroll_into_view_if_needed()
    return picture


def move_a_slider(page):
    picture = first_slider_picture(page)
    before = picture.get_attribute("src")
    handle = page.locator(".noUi-handle").first
    at_top = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
    track = page.locator(".noUi-base").first
    track.click(position={"x": 2 if at_top else track.bounding_box()["width"] - 2, "y": 2})
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
