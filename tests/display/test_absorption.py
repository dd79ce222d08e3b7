import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from metapop_lib.display.absorption import plot_gaps, plot_run


def test_a_finished_run_is_held_to_the_end():
    ax = Figure().subplots()
    plot_run(ax, np.array([0, 2.0]), np.array([[0, 1], [0.2, 0.8]]), end=5)
    assert ax.lines[1].get_xydata().tolist() == [[0, 1], [2, 0.8], [5, 0.8]]


def test_only_tied_cells_get_a_cross():
    gaps = np.arange(12.0).reshape(2, 2, 3)
    plot_gaps(np.array([0.1, 0.2, 0.3]), gaps, -gaps, tied=gaps[0] == 4)
    fig = plt.gcf()
    plt.close(fig)
    assert [ax.lines[-1].get_ydata().tolist() for ax in fig.axes] == [[-4], [-10]]
