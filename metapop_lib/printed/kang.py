"""The simulation results printed in Figs. 4 and 6 of Kang and Lanchier.

The numbers in kang.csv are theirs: Yun Kang and Nicolas Lanchier, "Expansion or extinction:
deterministic and stochastic two-patch models with Allee effects", Journal of Mathematical
Biology, published online on 3 August 2010.
"""

from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from metapop_lib.numerics.checks import Floats


@dataclass(frozen=True, eq=False)
class PrintedTable:
    """The two tables of one figure. Every run starts from (0, 1), with growth rate 0.25.

    Attributes:
        thresholds: The pair of Allee thresholds for each row, with the second rising.
        dispersals: The dispersal for each column, rising.
        extinction: The share of runs that ended in extinction, by row and column.
        time: The mean time to absorption, by row and column.
        runs: The number of runs behind each cell.
    """

    thresholds: Floats
    dispersals: Floats
    extinction: Floats
    time: Floats
    runs: int = 10_000


def kang_table(figure: int) -> PrintedTable:
    """The tables of Kang and Lanchier's Fig. 4 (equal thresholds) or Fig. 6 (unequal).

    Example:
        >>> kang_table(4).time.shape
        (11, 7)
    """
    if not isinstance(figure, int | np.integer) or figure not in (4, 6):
        raise ValueError(f"figure must be 4 or 6, got {figure!r}")
    lines = files(__package__).joinpath("kang.csv").read_text(encoding="utf-8").splitlines()
    rows = np.loadtxt(lines, delimiter=",", skiprows=1)
    rows = rows[rows[:, 0] == figure]
    dispersals = np.unique(rows[:, 3])
    cells = rows[np.lexsort((rows[:, 3], rows[:, 2]))].reshape(-1, dispersals.size, rows.shape[1])
    return PrintedTable(cells[:, 0, 1:3], dispersals, cells[..., 4], cells[..., 5])
