"""The book's one figure style. The colours are Okabe and Ito's, safe for colour-blind readers."""

import matplotlib
from cycler import cycler

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
VERMILION = "#D55E00"
GREY = "#767676"
INK = "#222222"

EXTINCTION = VERMILION
PERSISTENCE = BLUE
# For curves with no fixed meaning. Vermilion is left out, so that it always means extinction.
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, INK)

# Inches. Every figure is this wide, so that text is the same size in all of them.
WIDTH = 6.4


def use_book_style() -> None:
    """Set matplotlib's defaults for every figure that follows."""
    matplotlib.rcParams.update(
        {
            "figure.figsize": (WIDTH, 3.8),
            "figure.dpi": 110,
            # Opaque, so that a figure stays readable on a dark page.
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "font.size": 12,
            "axes.titlesize": 12,
            # A fixed height spares matplotlib a slow search for one.
            "axes.titley": 1.0,
            "xtick.labelsize": 11,
            "ytick.labelsize": 11,
            "legend.fontsize": 11,
            "legend.frameon": False,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=SERIES),
            "lines.linewidth": 2,
            "image.cmap": "cividis",
        }
    )
