"""read_landscape(): a field table as a Landscape, with notes on how it was understood."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from metapop_lib.landscape import geometry
from metapop_lib.landscape.cells import Column
from metapop_lib.landscape.files import Rows, Sheet, read_sheet
from metapop_lib.landscape.headers import DEGREES, METRES_IN, choose_columns, role, words
from metapop_lib.landscape.patches import MOST_PATCHES, Landscape
from metapop_lib.numerics.checks import Floats, count

_ROW_NAMES = ("", "X", "...1", "Unnamed: 0")  # what R and pandas call them


def read_landscape(
    path: str | os.PathLike[str],
    area: str | None = None,
    *,
    patch: str | None = None,
    x: str | None = None,
    y: str | None = None,
    surveys: Iterable[str] | Mapping[str, int] | None = None,
    ignore: Iterable[str] = (),
    missing: Iterable[str] = (),
    coordinates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Landscape:
    """Read a table with a row for each patch: CSV, TSV or, with openpyxl installed, .xlsx.

    Most tables need no keyword. The result's `notes` say how the table was understood.

    Args:
        path: The file, with up to 10,000 patches.
        area: The header of the areas.
        patch: The header of the names.
        x: The header of the eastings or longitudes.
        y: The header of the northings or latitudes.
        surveys: The headers of the surveys, or a dictionary from each to its year. By default,
            every other header that holds a year.
        ignore: Headers of columns to leave out.
        missing: Further entries that mean "not surveyed", beside a blank and NA.
        coordinates: "metres", "kilometres" or "degrees", where the headers do not say.
        decimal: "." or ",", where the numbers do not show which.
        encoding: The code page of a text file, such as "cp1250".
        sheet: The name of a workbook's sheet.

    Raises:
        ValueError: If anything is wrong or ambiguous. It names the file, the row, the column,
            the value, and the keyword that settles it.

    Example:
        >>> from metapop_lib.landscape import EXAMPLE_TABLE
        >>> read_landscape(EXAMPLE_TABLE)
        <Landscape of 50 patches, with 19 surveys>
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(
            f"path must be a file's path, got a {type(path).__name__}. "
            "For arrays or a data frame's columns, use Landscape(x=..., y=..., area=...)"
        )
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", got {decimal!r}')
    if coordinates not in (None, "metres", "kilometres", "degrees"):
        raise ValueError(
            f'coordinates must be "metres", "kilometres" or "degrees", got {coordinates!r}'
        )
    keywords = {"patch": patch, "x": x, "y": y, "area": area}
    given = {key: str(name) for key, name in keywords.items() if name is not None}
    years: Mapping[str, int | None] | None = None
    if isinstance(surveys, Mapping):
        years = {str(name): count(f"surveys[{name!r}]", year) for name, year in surveys.items()}
    elif surveys is not None:
        years = dict.fromkeys(_texts(surveys))

    file = Path(path).expanduser()
    try:
        table = read_sheet(file, list(given.values()), encoding, sheet)
        header_row, columns, notes = _columns(table, list(given.values()))
        counters = [i for i, column in enumerate(columns) if _counts_rows(column.cells)]
        try:
            headers = [column.header for column in columns]
            chosen = choose_columns(headers, given, years, _texts(ignore), counters)
        except ValueError as error:
            raise ValueError(f"header in row {header_row}: {error}") from None

        numeric = [chosen.x, chosen.y, chosen.area, *chosen.surveys.values()]
        marks = _decimal_marks({i: columns[i] for i in numeric}, table.separator, decimal)
        if "," in marks.values():
            notes.append("Commas in numbers are decimal marks.")
        named = chosen.patch
        if named is None and 0 not in numeric and headers[0] in _ROW_NAMES:
            named = 0 if all(columns[0].cells) else None
        names = None if named is None else columns[named].names()
        areas = columns[chosen.area].measurements(marks[chosen.area], "area")
        columns[chosen.area].require(areas > 0, "is not above 0. Correct it, or set area=")
        east, north, unit = _positions(
            columns[chosen.x], columns[chosen.y], marks[chosen.x], marks[chosen.y], coordinates
        )
        blanks = [text.strip().casefold() for text in _texts(missing)]
        counts = [columns[i].survey(marks[i], blanks) for i in chosen.surveys.values()]
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None

    unused = [
        repr(column.header) if column.header else f"column {i + 1}, which has no header"
        for i, column in enumerate(columns)
        if i not in (*numeric, named) and (column.header or any(column.cells))
    ]
    surveyed = ", ".join(repr(headers[i]) for i in chosen.surveys.values())
    notes = [
        f"Read {areas.size} patches from {file.name}, as {table.note}.",
        *notes,
        "Names: none, so we count from 1." if named is None else f"Names: {headers[named]!r}.",
        f"Positions: {headers[chosen.x]!r} and {headers[chosen.y]!r}, {unit}.",
        f"Areas: {headers[chosen.area]!r}, from {areas.min():g} to {areas.max():g}.",
        f"Surveys: {surveyed or 'none, since no header holds a year'}.",
        *([f"Not used: {', '.join(unused)}."] if unused else []),
    ]
    return Landscape(
        patch=names,  # type: ignore[arg-type]
        x=east,
        y=north,
        area=areas,
        years=np.array(list(chosen.surveys)),
        occupancy=np.array(counts),
        coordinates="degrees" if unit == "in degrees" else "metres",
        notes=tuple(notes),
    )


def _texts(given: Any) -> list[str]:
    many = isinstance(given, Iterable) and not isinstance(given, str)
    return [] if given is None else [str(item) for item in (given if many else [given])]


def _counts_rows(cells: Sequence[str]) -> bool:
    if not all(cell.isdecimal() for cell in cells):
        return False
    return [int(cell) for cell in cells] in ([*range(len(cells))], [*range(1, len(cells) + 1)])


def _columns(table: Sheet, named: Sequence[str]) -> tuple[int, list[Column], list[str]]:
    """The header's row number, the columns below it, and notes on the rows passed over."""
    if not table.rows:
        raise ValueError("there are no rows. It needs a header, then a row for each patch")
    start = table.header(named)[1]
    number, header = table.rows[start]
    body: Rows = []
    skipped = table.rows[:start]
    for row in table.rows[start + 1 :]:
        comment = row.cells[0].startswith("# ") and not any(row.cells[1:])
        (skipped if comment else body).append(row)
    if not body:
        raise ValueError(f"there are no rows of patches below the header in row {number}")
    if len(table.rows) - start - 1 > MOST_PATCHES:
        raise ValueError(f"it has more than {MOST_PATCHES:,} rows of patches, which is the limit")
    notes = [
        f"Row {row.number} is a title or a comment: {' '.join(filter(None, row.cells))[:60]!r}."
        for row in skipped
    ]

    # R's write.table gives its row numbers no header. With commas, 2,5 would look the same.
    if (
        table.separator not in ("", ",")
        and all(len(row.cells) == len(header) + 1 and row.cells[0].isdecimal() for row in body)
        and any(row.cells[-1] for row in body)
    ):
        header = ["", *header]
    named_width = max(i + 1 for i, cell in enumerate(header) if cell)
    for row in body if table.separator else []:
        # Either way, a cell may have slipped into its neighbour's column.
        if any(row.cells[len(header) :]) or len(row.cells) < named_width:
            raise ValueError(
                f"row {row.number} has {len(row.cells)} cells but the header in row {number} has "
                f"{len(header)}: {table.separator.join(row.cells)[:80]!r}. Give it one cell for "
                f"each column, with quotation marks round any that holds {table.separator!r}, "
                "or delete it if it is no patch"
            )
    width = max(len(header), *(len(row.cells) for row in body))
    grid = [cells + [""] * (width - len(cells)) for cells in [header, *(r.cells for r in body)]]
    rows = [row.number for row in body]
    columns = [Column(str(name), cells, rows) for name, *cells in zip(*grid, strict=True)]
    return number, columns, notes


def _decimal_marks(
    columns: Mapping[int, Column], separator: str, given: str | None
) -> dict[int, str]:
    """The marks possible in each column: by its own cells, or else by the rest of the file."""
    proved = {i: column.marks() for i, column in columns.items()}
    elsewhere = "".join(sorted({mark for marks in proved.values() for mark in marks}))
    possible = {}
    for i, column in columns.items():
        # With no proof, 1,500 has a decimal comma among semicolons, and 1.500 a point elsewhere.
        usual, other = ",." if separator == ";" else ".,"
        unusual = any(other in cell for cell in column.cells)
        plain = not any(re.search("[.,]", cell) for cell in column.cells)
        fallback = "." if plain else ".," if unusual else usual
        possible[i] = given or "".join(proved[i][:1]) or elsewhere or fallback
    return possible


def _positions(
    x: Column, y: Column, x_marks: str, y_marks: str, coordinates: str | None
) -> tuple[Floats, Floats, str]:
    east, north = x.measurements(x_marks, "x"), y.measurements(y_marks, "y")
    stated = {unit for column in (x, y) if (unit := _unit(column.header))}
    both = f"columns {x.header!r} and {y.header!r}"
    if role(x.header)[0] == "latitude" or role(y.header)[0] == "longitude":
        raise ValueError(f"{both} are the wrong way round: x= is the longitude, y= the latitude")
    if coordinates is None and len({METRES_IN.get(unit) for unit in stated}) > 1:
        raise ValueError(f"{both} are in different units. Choose with x= and y=, or coordinates=")
    unit = coordinates or min(stated, default=None)
    if unit is None and geometry.look_like_degrees(east, north):
        raise ValueError(
            f"row {x.rows[0]}, {both}: {x.cells[0]!r} and {y.cells[0]!r} could be degrees. "
            'Pass coordinates="degrees" (x is the longitude), "metres" or "kilometres"'
        )
    if unit == "degrees":
        for column, values, (low, high) in [
            (x, east, geometry.LONGITUDES),
            (y, north, geometry.LATITUDES),
        ]:
            column.require(
                (values >= low) & (values <= high),
                f"is not between {low:g} and {high:g} degrees. Correct it, swap the columns with "
                'x= and y=, or pass coordinates="metres"',
            )
        return east, north, "in degrees"
    scale = METRES_IN[unit or "m"]
    how = "in metres" if scale == 1 else f"turned from {unit} into metres"
    return east * scale, north * scale, how if unit else "taken to be in metres"


def _unit(header: str) -> str | None:
    found = words(header)
    if role(header)[0] in ("longitude", "latitude") or DEGREES.intersection(found):
        return "degrees"
    return next((word for word in found[1:] if word in METRES_IN), None)
