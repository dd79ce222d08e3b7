import pytest

from metapop_lib.printed import kang_table


@pytest.mark.parametrize(
    ("figure", "row", "column", "thresholds", "dispersal", "extinction", "time"),
    [
        (4, 4, 0, [0.45, 0.45], 0.02, 0.056, 5566.830),
        (4, 7, 5, [0.6, 0.6], 0.4, 0.852, 16.173),
        (6, 10, 1, [0.3, 0.75], 0.05, 0.688, 232.905),
    ],
)
def test_cells_are_where_the_paper_has_them(
    figure, row, column, thresholds, dispersal, extinction, time
):
    table = kang_table(figure)
    assert table.extinction.shape == table.time.shape == (11, 7)
    assert table.thresholds[row].tolist() == thresholds
    assert table.dispersals[column] == dispersal
    assert (table.extinction[row, column], table.time[row, column]) == (extinction, time)


@pytest.mark.parametrize("figure", [5, "4", None, [4]])
def test_unknown_figure(figure):
    with pytest.raises(ValueError, match="figure must be 4 or 6"):
        kang_table(figure)
