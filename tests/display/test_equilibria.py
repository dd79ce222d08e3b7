import numpy as np
from matplotlib.figure import Figure

from metapop_lib import LevinsModel
from metapop_lib.display import mark_equilibria, plot_branches
from metapop_lib.display.style import EXTINCTION, PERSISTENCE


def allee_equilibria(habitat):
    return LevinsModel(0.5, 0.2, habitat, allee=0.1).equilibria()


def test_branches_meet_at_the_fold_from_a_coarse_grid():
    ax = Figure().subplots()
    plot_branches(ax, allee_equilibria, np.linspace(0.5, 1, 8), label="Persists")
    lines = {(line.get_color(), line.get_linestyle()): line.get_xydata() for line in ax.lines}
    assert set(lines) == {(EXTINCTION, "-"), (PERSISTENCE, "-"), (PERSISTENCE, "--")}
    for style in ("-", "--"):
        np.testing.assert_allclose(lines[PERSISTENCE, style][0], [0.8, 0.2], atol=0.005)
    assert ax.get_legend_handles_labels()[1] == ["Persists"]


def test_stable_points_are_filled():
    ax = Figure().subplots()
    mark_equilibria(ax, allee_equilibria(1))
    assert [line.get_markerfacecolor() for line in ax.lines] == [EXTINCTION, "white", PERSISTENCE]
