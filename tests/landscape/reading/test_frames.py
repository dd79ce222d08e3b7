"""A data frame reads like its file, and a frame with a geometry gives positions and areas."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from metapop_lib.landscape import EXAMPLE_TABLE, TableWarning, read_landscape

pd = pytest.importorskip("pandas")


def test_a_frame_reads_like_its_file():
    frame = pd.read_csv(EXAMPLE_TABLE, skiprows=1, dtype={0: str})
    expected = read_landscape(EXAMPLE_TABLE)
    for form in [frame, frame.set_index(frame.columns[0]), frame.convert_dtypes()]:
        assert read_landscape(form) == expected


def test_a_frames_types():
    sites = pd.DataFrame({"x": [1 / 3, 1500.125], "y": 0, "area": [1.5, 2]}, index=["7", "8"])
    visits = pd.DataFrame(
        {
            "site": [7.0, 7.0, 8.0, 8.0],
            "date": pd.to_datetime(["2020-05-01", "2020-06-01", "2021-05-01", None]),
            "seen": pd.array([True, False, False, None], dtype="boolean"),
        }
    )
    landscape = read_landscape(sites, visits=visits)
    assert landscape.patch.tolist() == ["7", "8"] and landscape.x.tolist() == [1 / 3, 1500.125]
    assert landscape.visits.tolist() == [[2, 0], [0, 1]]
    wide = sites.assign(a=[1, np.nan]).rename(columns={"a": 2019})
    np.testing.assert_array_equal(read_landscape(wide).occupancy, [[1, np.nan]])


def test_a_fault_names_the_frames_row():
    frame = pd.DataFrame({"x": [0, 500], "y": 0, "area": [1, np.inf]})
    with pytest.raises(ValueError, match="the data frame: row 1, column 'area'"):
        read_landscape(frame)
    for empty in [frame[:0], pd.DataFrame()]:
        with pytest.raises(ValueError, match="the data frame: there are no rows"):
            read_landscape(empty)
    with pytest.raises(ValueError, match="path must be a file's path or a pandas data frame"):
        read_landscape(frame.to_numpy())


def mapped(area, **crs):
    """Stands in for a GeoDataFrame, with the attributes of shapely and pyproj that are read."""
    shapes = [
        SimpleNamespace(centroid=SimpleNamespace(x=x, y=60), area=area, is_empty=False)
        for x in (20, 120)
    ]
    frame = pd.DataFrame({"site": [*"abc"], "geometry": [*shapes, None]})
    frame.crs = SimpleNamespace(**crs)
    return frame


def test_a_geometry_gives_positions_and_areas():
    feet = [SimpleNamespace(unit_conversion_factor=0.3048)]
    landscape = read_landscape(mapped(100, axis_info=feet), skip_incomplete=True)
    assert landscape.spacing() == pytest.approx(30.48)
    assert landscape.area == pytest.approx([9.290304] * 2)
    with pytest.warns(TableWarning, match="Web Mercator"):
        read_landscape(mapped(100, axis_info=feet, to_epsg=lambda: 3857), skip_incomplete=True)


def test_square_degrees_are_no_area():
    frame = mapped(0.01, is_geographic=True)
    with pytest.raises(ValueError, match="(?s)area=1.*to_crs"):
        read_landscape(frame)
    landscape = read_landscape(frame, area=1, skip_incomplete=True)
    assert landscape.coordinates == "degrees" and landscape.x.tolist() == [20, 120]


def test_pandas_is_not_needed():
    code = (
        "import sys; sys.modules['pandas'] = None; from metapop_lib.landscape import *; "
        "read_landscape(EXAMPLE_TABLE)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
