"""What every chapter uses to show its results: compare(), explore() and one figure style."""

from metapop_lib.display.comparison import agrees, at_least, at_most, compare, differs
from metapop_lib.display.equilibria import mark_equilibria, plot_branches
from metapop_lib.display.sliders import Slider, explore
from metapop_lib.display.style import use_book_style

__all__ = [
    "Slider",
    "agrees",
    "at_least",
    "at_most",
    "compare",
    "differs",
    "explore",
    "mark_equilibria",
    "plot_branches",
    "use_book_style",
]
