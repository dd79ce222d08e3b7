"""Plots of the two-patch jump process: single runs, heat maps, and gaps from printed tables."""

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import NDArray

from metapop_lib.display.style import BLUE, EXTINCTION, GREEN, GREY, INK, ORANGE, PURPLE, WIDTH
from metapop_lib.numerics.checks import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PATCH_COLOURS = (GREEN, PURPLE)


def plot_run(ax: "Axes", times: Floats, states: Floats, end: float) -> None:
    """Draw both densities of one run as steps, and hold their last values until `end`."""
    held_times, held = np.append(times, max(end, times[-1])), np.vstack([states, states[-1]])
    for patch, colour in enumerate(PATCH_COLOURS):
        ax.step(
            held_times, held[:, patch], where="post", c=colour, lw=1.3, label=f"Patch {patch + 1}"
        )
    ax.set(xlim=(0, end), ylim=(-0.04, 1.04), yticks=[0, 0.5, 1], ylabel="Density")


def plot_heat_maps(
    thresholds: Floats, extinction: tuple[Floats, Floats], time: tuple[Floats, Floats], label: str
) -> tuple["Axes", "Axes"]:
    """Make a figure of the extinction probability and the mean time, by dispersal and threshold.

    Args:
        thresholds: The value for each row.
        extinction: The dispersal for each column, and the probabilities by row and column.
        time: Likewise for the mean times.
        label: The name of the vertical axis.
    """
    fig, (left, right) = plt.subplots(1, 2, figsize=(WIDTH, 4.2), sharey=True)
    risk = LinearSegmentedColormap.from_list("risk", ["white", EXTINCTION])
    first = left.pcolormesh(extinction[0], thresholds, extinction[1], cmap=risk, vmin=0, vmax=1)
    second = right.pcolormesh(time[0], thresholds, time[1], cmap="Greys", vmin=0, vmax=100)
    fig.colorbar(first, location="top", label="Probability of extinction", ticks=[0, 0.5, 1])
    fig.colorbar(second, location="top", label="Mean time to the end", extend="max")
    left.set(xlabel=r"Dispersal, $\mu$", ylabel=label)
    right.set(xlabel=r"Dispersal, $\mu$")
    return left, right


def plot_gaps(dispersals: Floats, gaps: Floats, coin_gaps: Floats, tied: NDArray[np.bool_]) -> None:
    """Make a figure of each cell's distance from a printed table, in standard errors.

    Args:
        dispersals: The value for each column of the table.
        gaps: The gaps in probability and in time, shaped (2, rows, columns), when ties expand.
        coin_gaps: The same when a coin settles ties.
        tied: By row and column, the cells whose `coin_gaps` are drawn.
    """
    fig, axes = plt.subplots(2, 1, figsize=(WIDTH, 5.4), sharex=True)
    places = np.arange(dispersals.size) + np.linspace(-0.3, 0.3, tied.shape[0])[:, None]
    titles = ["Probability of extinction", "Mean time to the end"]
    for ax, expand, coin, title in zip(axes, gaps, coin_gaps, titles, strict=True):
        ax.axhspan(-4, 4, color=GREY, alpha=0.15, lw=0)
        ax.axhline(0, color=INK, lw=0.5)
        ax.plot(places.ravel(), expand.ravel(), "o", color=BLUE, ms=4, label="Ties expand")
        ax.plot(places[tied], coin[tied], "x", color=ORANGE, mew=2, label="Ties go to a coin")
        ax.set_yscale("symlog", linthresh=4, linscale=1)
        ax.set_yticks([-20, -4, 0, 4, 20, 100], ["−20", "−4", "0", "4", "20", "100"])
        ax.set(title=title, ylim=(-25, 130), ylabel="Gap (standard errors)")
        ax.minorticks_off()
    axes[1].set_xticks(range(dispersals.size), [f"{value:g}" for value in dispersals])
    axes[1].set_xlabel(r"Dispersal, $\mu$")
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
