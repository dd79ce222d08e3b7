"""The chapter, run on other tables than its own, and the real pika network where it is at hand."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

from metapop_lib import read_landscape
from metapop_lib.display.plain_text import Remarks, Table
from metapop_lib.landscape import turnover

ROOT = Path(__file__).resolve().parents[2]
PIKA = ROOT.parent / "shared/data/bodie-pika/patches.csv"
needs_pika = pytest.mark.skipif(not PIKA.exists(), reason="the pika table is not in the project")
AWKWARD = r"$\frac$ <b>a|b</b> *池*"


@pytest.fixture
def run_chapter(monkeypatch):
    """Run every cell with other arguments to read_landscape. Give its names and what it showed."""
    pytest.importorskip("IPython")
    shown = []
    plt.switch_backend("agg")
    monkeypatch.setattr("IPython.display.display", lambda item, **_: shown.append(repr(item)))
    monkeypatch.setattr(plt, "show", lambda: (plt.gcf().draw_without_rendering(), plt.close()))

    def run(arguments):
        notebook = json.loads((ROOT / "book/15-landscapes.ipynb").read_text(encoding="utf-8"))
        cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        code = "\n".join("".join(cell["source"]) for cell in cells)
        assert code.count("read_landscape(EXAMPLE_TABLE)") == 1
        names = {}
        exec(code.replace("read_landscape(EXAMPLE_TABLE)", f"read_landscape({arguments})"), names)
        return names, "\n".join(shown)

    return run


@needs_pika
def test_the_pika_networks_known_values():
    pika = read_landscape(PIKA, area="territories")
    seen, values = turnover(pika), pika.patch_values(300)
    assert (len(pika), pika.years.size, np.isnan(pika.occupancy).all(axis=0).sum()) == (79, 21, 13)
    assert (seen.pairs, seen.colonised, seen.lost) == (15, 71, 75)
    assert pika.capacity(300) == pytest.approx(550.8875, abs=5e-5)
    best = np.argsort(-values)[:3]
    assert pika.patch[best].tolist() == ["73", "65", "64"]
    assert values[best] == pytest.approx([0.1417, 0.0906, 0.0885], abs=5e-5)


@needs_pika
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_the_chapter_on_the_pika_network(run_chapter):
    names, shown = run_chapter(f"{str(PIKA)!r}, area='territories'")
    assert names["intervals"]["area_effect"][0] > 0
    assert 100 < names["fit"].model.dispersal_distance < 1000
    for finding in ["the verdict on z is in doubt", "risk is low", "ranked by occupancy"]:
        assert finding in shown


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_the_chapter_on_two_patches_in_degrees_without_surveys(run_chapter, tmp_path):
    path = tmp_path / "$two_$.csv"
    path.write_text(f"site,lon,lat,area\n{AWKWARD},179.99,-17,2\nb,-179.99,-17,1", encoding="utf-8")
    names, shown = run_chapter(repr(str(path)))
    assert names["fit"] is None and names["dispersal_distance"] == 4000
    assert "Patch lost" not in shown and "interval for z" not in shown


@pytest.mark.parametrize("shown", [Table(["Patch"], [[AWKWARD]]), Remarks(AWKWARD)])
def test_names_stay_text(shown):
    assert AWKWARD in repr(shown)
    assert "&lt;b&gt;" in shown._repr_html_() and "mathjax_ignore" in shown._repr_html_()
    assert r"\$\\frac\$ \<b\>a\|b\</b\> \*池\*" in shown._repr_markdown_()
