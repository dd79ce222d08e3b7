"""Check what the surveys found, given as occupancy or as counts of visits and detections."""

import reprlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from metapop_lib.numerics.checks import Floats, numbers, whole

Counts: TypeAlias = NDArray[np.int64]


def is_missing(value: Any) -> bool:
    """None, NaN or pandas' NA. The text "nan" is a name like any other."""
    return not isinstance(value, str) and str(value) in ("None", "nan", "<NA>", "NaT")


def with_gaps(name: str, given: Any, low: float = 0.0) -> Floats:
    """Finite numbers of at least `low`, with NaN for each that is missing."""
    if np.ma.isMaskedArray(given):
        given = np.ma.filled(given.astype(float), np.nan)
    if isinstance(given, np.ndarray) and given.dtype.kind in "biuf":
        blank = np.isnan(given)
        values = numbers(name, np.where(blank, 0, given), low)
    else:
        cells = np.asarray(given, dtype=object)
        blank = np.vectorize(is_missing, otypes=[bool])(cells)
        values = numbers(name, np.where(blank, 0, cells).tolist(), low).reshape(cells.shape)
    return np.where(blank, np.nan, values)


def survey_fields(
    patches: int, given_years: Any, occupancy: Any, visits: Any, detections: Any
) -> dict[str, Any]:
    """All four fields, in order of year, from the occupancy or from the two counts."""
    years = numbers("years", given_years, 0, 1e6)
    if years.ndim != 1 or np.any(years % 1) or np.unique(years).size < years.size:
        raise ValueError(f"years must be different whole numbers, got {reprlib.repr(given_years)}")
    shape = (years.size, patches)
    if visits is None and detections is None:
        found = _table("occupancy", occupancy, shape)
        visits, detections = ~np.isnan(found), found > 0
    elif visits is None or detections is None:
        raise ValueError("visits and detections go together. Pass both, or occupancy alone")
    else:
        visits, detections = _counts(visits, detections, shape)
    implied = np.where(visits > 0, detections > 0, np.nan)
    if occupancy is not None:
        stated = np.sign(_table("occupancy", occupancy, shape))
        if not np.array_equal(stated, implied, equal_nan=True):
            raise ValueError("occupancy disagrees with visits and detections. Leave it out")
    order = np.argsort(years)
    return {
        "years": whole(years[order]),
        "occupancy": implied[order],
        "visits": whole(visits[order]),
        "detections": whole(detections[order]),
    }


def _counts(given_visits: Any, given_detections: Any, shape: tuple[int, int]) -> list[Floats]:
    if np.isscalar(given_visits):
        given_visits = np.full(shape, given_visits)
    visits = np.nan_to_num(_table("visits", given_visits, shape))
    detections = _table("detections", given_detections, shape)
    detections[np.isnan(detections) & (visits == 0)] = 0
    wrong = ~(detections <= visits) | (visits % 1 > 0) | (detections % 1 > 0)
    if wrong.any():
        year, patch = np.argwhere(wrong)[0]
        raise ValueError(
            "visits and detections must be whole numbers, with no more detections than visits, "
            f"got {visits[year, patch]:g} and {detections[year, patch]:g} at [{year}, {patch}]"
        )
    return [visits, detections]


def _table(name: str, given: Any, shape: tuple[int, int]) -> Floats:
    cells = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
    if shape[0] == 0 and (given is None or cells.size == 0):
        return np.empty(shape)
    if cells.shape != shape:
        hint = ". Transpose it with .T" if cells.shape == shape[::-1] else ""
        raise ValueError(
            f"{name} must have a row for each of {shape[0]} years and a column for each of "
            f"{shape[1]} patches, got shape {cells.shape}{hint}"
        )
    return with_gaps(name, cells)
