"""Landscape: where the patches are, how large they are, and what the surveys found."""

import reprlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metapop_lib.landscape import geometry
from metapop_lib.numerics.checks import Floats, number, numbers, per_patch, store
from metapop_lib.numerics.symmetric import leading_pair

# The matrix of all pairs then takes 800 MB.
MOST_PATCHES = 10_000


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Landscape:
    """A network of up to 10,000 patches, from lists, arrays or a data frame's columns.

    Args:
        x: Each patch's position to the east, in metres, or its longitude.
        y: Its position to the north, in metres, or its latitude.
        area: Its area, in any one unit.
        patch: Its name, kept as text. By default the patches are numbered from 1.
        years: The years of the surveys. They are stored in rising order.
        occupancy: A row for each year and a column for each patch. A count above 0 is stored
            as 1, and NaN or None means not surveyed.
        coordinates: "metres" or "degrees". Left out, it is metres, but positions that look
            like degrees are refused.
        notes: How the table was understood, as written by `read_landscape`.

    Example:
        >>> pair = Landscape(x=[0, 300], y=[0, 400], area=[2, 3])
        >>> round(pair.capacity(dispersal_distance=500), 3)
        2.207
    """

    x: Floats
    y: Floats
    area: Floats
    patch: NDArray[np.str_] = None  # type: ignore[assignment]
    years: NDArray[np.int64] = ()  # type: ignore[assignment]
    occupancy: Floats = None  # type: ignore[assignment]
    coordinates: str | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        x = numbers("x", self.x, -np.inf)
        if x.ndim != 1 or not 1 <= x.size <= MOST_PATCHES:
            raise ValueError(
                f"x must hold one position for each of 1 to {MOST_PATCHES:,} patches, "
                f"got shape {x.shape}"
            )
        y = per_patch("y", self.y, x.size, -np.inf)
        if self.coordinates not in (None, "metres", "degrees"):
            raise ValueError(f'coordinates must be "metres" or "degrees", got {self.coordinates!r}')
        if self.coordinates == "degrees":
            numbers("longitude x", x, *geometry.LONGITUDES)
            numbers("latitude y", y, *geometry.LATITUDES)
        elif self.coordinates is None and geometry.look_like_degrees(x, y):
            raise ValueError(
                f"x and y, such as ({x[0]}, {y[0]}), could be longitude and latitude. "
                'Pass coordinates="degrees" or coordinates="metres"'
            )
        years, occupancy = _surveys(self.years, self.occupancy, x.size)
        store(
            self,
            x=x,
            y=y,
            area=per_patch("area", self.area, x.size, strict=True),
            patch=_names(self.patch, x.size),
            years=years,
            occupancy=occupancy,
            coordinates=self.coordinates or "metres",
            notes=tuple(self.notes),
        )

    def __len__(self) -> int:
        return self.x.size

    def __repr__(self) -> str:
        return f"<Landscape of {len(self)} patches, with {self.years.size} surveys>"

    def distances(self, rows: slice = slice(None)) -> Floats:
        """Metres from each patch of `rows` to every patch; along great circles if in degrees."""
        return geometry.distances(self.x, self.y, self.coordinates == "degrees", rows)

    def spacing(self) -> float:
        """The median distance to a patch's nearest neighbour, in metres.

        Patches at one position count once. If that leaves no neighbours, it is 1.
        """
        return geometry.spacing(self.x, self.y, self.coordinates == "degrees")

    def kernel(self, dispersal_distance: float) -> Floats:
        """exp(-distance / dispersal_distance) between each pair, with a zero diagonal."""
        scale = number("dispersal_distance", dispersal_distance, strict=True)
        matrix = self.distances()
        matrix /= -scale  # in place, so that only one large array ever exists
        np.exp(matrix, out=matrix)
        np.fill_diagonal(matrix, 0)
        return matrix

    def capacity(self, dispersal_distance: float) -> float:
        """The metapopulation capacity, in units of area squared. The distance is in metres."""
        return leading_pair(self._matrix(dispersal_distance))[0]

    def patch_values(self, dispersal_distance: float) -> Floats:
        """Each patch's share of the capacity. The shares add up to 1.

        If two unconnected groups have the same capacity, the split between them is arbitrary.
        """
        capacity, vector = leading_pair(self._matrix(dispersal_distance))
        if capacity == 0 and len(self) > 1:
            raise ValueError(
                f"with dispersal_distance={dispersal_distance} no patch reaches another, so there "
                f"is no capacity to share. It is in metres, and neighbours are about "
                f"{self.spacing():.0f} m apart"
            )
        return vector**2

    def _matrix(self, dispersal_distance: float) -> Floats:
        matrix = self.kernel(dispersal_distance)
        matrix *= self.area
        matrix *= self.area[:, None]
        return matrix


def _is_missing(value: Any) -> bool:
    """None, NaN or pandas' NA. The text "nan" is a name like any other."""
    return not isinstance(value, str) and str(value) in ("None", "nan", "<NA>")


def _names(given: Any, patches: int) -> NDArray[np.str_]:
    values = np.asarray(range(1, patches + 1) if given is None else given, dtype=object)
    if values.shape != (patches,):
        raise ValueError(f"patch must hold {patches} names, got {reprlib.repr(given)}")
    for i, value in enumerate(values):
        if _is_missing(value) or not str(value).strip():
            raise ValueError(f"patch[{i}] must be a name, got {value!r}")
    texts = [str(value) for value in values]
    name, times = Counter(texts).most_common(1)[0]
    if times > 1:
        raise ValueError(f"patch must hold different names, got {name!r} {times} times")
    names = np.array(texts)
    names.flags.writeable = False
    return names


def _surveys(given_years: Any, given: Any, patches: int) -> tuple[NDArray[np.int64], Floats]:
    years = numbers("years", given_years, 0, 1e6)
    if years.ndim != 1 or np.any(years % 1) or np.unique(years).size < years.size:
        raise ValueError(f"years must be different whole numbers, got {reprlib.repr(given_years)}")
    if np.ma.isMaskedArray(given):
        given = np.ma.filled(given.astype(float), np.nan)
    cells = np.asarray([] if given is None else given, dtype=object)
    if cells.shape != (years.size, patches) and (cells.size or years.size):
        hint = ". Transpose it with .T" if cells.shape == (patches, years.size) else ""
        raise ValueError(
            f"occupancy must have a row for each of {years.size} years and a column for each of "
            f"{patches} patches, got shape {cells.shape}{hint}"
        )
    cells = cells.reshape(years.size, patches)
    blank = np.vectorize(_is_missing, otypes=[bool])(cells)
    counts = numbers("occupancy", np.where(blank, 0, cells).tolist()).reshape(cells.shape)
    order = np.argsort(years)
    rising, occupancy = years[order].astype(np.int64), np.where(blank, np.nan, counts > 0)[order]
    rising.flags.writeable = occupancy.flags.writeable = False
    return rising, occupancy
