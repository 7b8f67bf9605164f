"""The published weather formats, read by pvlib and put on one footing.

pvlib expects a file exactly as it was downloaded, so each is first rebuilt from its cells. That
undoes what a spreadsheet did to its separators, decimals and letter case.
"""

import io
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables import layout
from hes_mosaik.inputs.tables.cells import MISSING
from hes_mosaik.inputs.tables.files import Blob
from hes_mosaik.inputs.time import dates
from hes_mosaik.settings.durations import HOUR_MS, MINUTE_MS

Cells = list[list[str]]
_DATED = re.compile(r"\d|[a-z]+\W+\d", re.I)


@dataclass(frozen=True)
class Published:
    format: str
    frame: pd.DataFrame  # pvlib's column names, on the file's own stamps and zone
    centre_ms: int  # from a stamp to the middle of its period
    latitude_deg: float
    longitude_deg: float
    is_typical: bool


def read_published(blob: Blob, reading: Reading) -> Published | None:
    """The file's weather if it is in a published format, and None if it is a plain table."""
    if blob.is_parquet:
        return None
    lines = layout.first_lines(blob.data)
    head = [re.sub(r'[\s"]*[,;\t|][\s"]*', ",", line.strip(' "').lower()) for line in lines[:60]]
    head = [line for line in head if line.strip(",")]
    for name, pattern, lines_above, reader in _FORMATS:
        if found := [n for n, line in enumerate(head) if re.match(pattern, line)]:
            delimiter = layout.delimiter_of(lines[:60])
            cells = _cells(blob, delimiter)[max(found[0] - lines_above, 0) :]
            try:
                with warnings.catch_warnings(action="ignore"):
                    return reader(cells, reading)
            except InputError:
                raise
            except Exception as error:  # pvlib meets an odd file with errors of every kind
                cause = (str(error) or "a part is missing").splitlines()[0][:150]
                raise InputError(
                    f"{blob.name} looks like a {name} file, but it cannot be read as one "
                    f"({cause}). Use the file as it was downloaded."
                ) from None
    return None


def _cells(blob: Blob, delimiter: str) -> Cells:
    lines = blob.data.decode().split("\n")
    rows = (line.split() for line in lines) if delimiter == " " else layout.split(lines, delimiter)
    number = re.compile(r"(^|: )(-?\d+),(\d+(?:e-?\d+)?)$", re.I)
    cells = []
    for row in rows:
        while row and not row[-1]:
            row.pop()
        if row:
            cells.append(
                [number.sub(r"\1\2.\3", c).replace(",", " ") if "," in c else c for c in row]
            )
    return cells


def _text(cells: Cells, delimiter: str = ",") -> str:
    return "".join(delimiter.join(row) + "\n" for row in cells)


def _recase(row: list[str], *names: str) -> None:
    proper = {name.lower(): name for name in names}
    row[:] = [proper.get(cell.lower(), cell) for cell in row]


def _columns(cells: Cells, at: int, *names: str) -> Cells:
    """The header at row `at` and the data below it, cut to those of these columns that it has."""
    header = [cell.lower() for cell in cells[at]]
    places = {name: header.index(name.lower()) for name in names if name.lower() in header}
    key = header.index(names[0].lower())
    # Notes and totals below the data start with no date.
    body = [row for row in cells[at + 1 :] if _DATED.match("".join(row[key : key + 1]))]
    if not body:
        raise ValueError("it has no rows of data")

    def cell(row: list[str], k: int) -> str:
        return "nan" if k >= len(row) or row[k].lower() in MISSING else row[k]

    return [list(places), *([cell(row, k) for k in places.values()] for row in body)]


def _row_with(cells: Cells, *names: str) -> int:
    for number, row in enumerate(cells[:100]):
        if any(cell.lower() in names for cell in row):
            return number
    raise ValueError(f"it has no column {names[0]}")


def _tmy3(cells: Cells, reading: Reading) -> Published:
    from pvlib.iotools import read_tmy3

    at = _row_with(cells, "date (mm/dd/yyyy)")
    site = next(row for row in cells[:at] if row[0].isdecimal() and len(row) >= 7)
    names = "Date (MM/DD/YYYY)", "Time (HH:MM)", *(f"{beam} (W/m^2)" for beam in _BEAMS)
    header, *body = _columns(cells, at, *names)

    def fault(row: int, problem: str) -> InputError:
        return InputError(f"{reading.key}, data row {row + 1}: {body[row][:2]} {problem}")

    day_text, clock_text = (pa.chunked_array([[row[k].lower() for row in body]]) for k in (0, 1))
    days = pd.to_datetime(dates.read_dates(day_text, reading, fault, "month-first"), unit="ms")
    minutes = (dates.read_clocks(clock_text, fault)[0] // MINUTE_MS).astype(int).tolist()
    for row, day, minute in zip(body, days.strftime("%m/%d/%Y"), minutes, strict=True):
        row[:2] = day, f"{minute // 60:02}:{minute % 60:02}"
    frame, meta = read_tmy3(io.StringIO(_text([site, header, *body])))
    return Published("TMY3", frame, -HOUR_MS // 2, meta["latitude"], meta["longitude"], True)


def _epw(cells: Cells, reading: Reading) -> Published:
    from pvlib.iotools import read_epw

    frame, meta = read_epw(io.StringIO(_text(cells)))  # pvlib stamps each hour at its start
    frame = frame.mask(frame == 9999)
    name, centre_ms = "EPW", HOUR_MS // 2
    if offset := re.search(r"irradiance time offset \(h\): *(\S+)", _text(cells[:8]).lower()):
        # PVGIS writes UTC whatever zone its header names, and dates its irradiance from the
        # hour's end.
        frame = frame.tz_localize(None).tz_localize("UTC")
        name, centre_ms = "EPW from PVGIS", round((1 + float(offset[1])) * HOUR_MS)
    return Published(name, frame, centre_ms, meta["latitude"], meta["longitude"], True)


def _nsrdb(cells: Cells, reading: Reading) -> Published:
    from pvlib.iotools import read_nsrdb_psm4

    _recase(cells[0], "Latitude", "Longitude", "Time Zone", "Local Time Zone", "Elevation")
    table = _columns(
        cells, _row_with(cells, "year"), "Year", "Month", "Day", "Hour", "Minute", *_BEAMS
    )
    frame, meta = read_nsrdb_psm4(io.StringIO(_text([*cells[:2], *table])))
    stamps = frame.index.sort_values()
    # A typical year takes each month from a year of its own.
    is_typical = stamps.year.nunique() > 1 and stamps.strftime("%m%d%H%M").is_unique
    is_typical &= (stamps[-1] - stamps[0]).days > 366
    return Published("NSRDB", frame, 0, meta["latitude"], meta["longitude"], is_typical)


def _pvgis(cells: Cells, reading: Reading) -> Published:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    at = _row_with(cells, "time(utc)", "time")
    # pvlib counts on these lines of the heading, in this order, and on no others.
    facts = [" ".join(row).replace(": ", ":\t") for row in cells[:at] if ":" in row[0]]
    head = [
        [fact] for key in ("lat", "lon", "elev") for fact in facts if fact.lower().startswith(key)
    ]
    site = [float(row[0].split(":")[1]) for row in head[:2]]
    if "time" in map(str.lower, cells[at]):
        table = _columns(cells, at, "time", "G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "Int")
        text = _text([*head, ["Radiation database: not used"], *table])
        frame, _ = read_pvgis_hourly(io.StringIO(text), pvgis_format="csv")
        if "poa_global" not in frame:
            frame["poa_global"] = frame.filter(like="poa_").sum(axis=1)
        return Published("PVGIS hourly", frame, 0, site[0], site[1], False)
    offset = re.search(r"offset \(h\):\s*(\S+)", " ".join(facts).lower())
    months = [["month", "year"], *([str(month), "2000"] for month in range(1, 13))]  # not used
    table = _columns(cells, at, "time(UTC)", "G(h)", "Gb(n)", "Gd(h)")
    if len(table) != 8761:
        raise ValueError(f"it has {len(table) - 1} of a year's 8760 hours")
    text = _text([*head, *months, *table])
    frame, _ = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
    centre_ms = round(float(offset[1]) * HOUR_MS) if offset else 0
    return Published("PVGIS typical year", frame, centre_ms, site[0], site[1], True)


def _surfrad(cells: Cells, reading: Reading) -> Published:
    from pvlib.iotools import read_surfrad

    with tempfile.TemporaryDirectory() as folder:  # this reader takes only a path
        path = Path(folder, "surfrad.dat")
        path.write_text(_text(cells, " "), "ascii", "replace")
        frame, meta = read_surfrad(str(path))
    for name in ("ghi", "dni", "dhi"):
        frame[name] = frame[name].mask(frame[f"{name}_flag"] == 1)  # the network's "bad"
    # A stamp ends its one or three minutes. Every station is west, whatever sign it is given.
    step_ms = np.median(np.diff(np.sort(frame.index.as_unit("ms").asi8)))
    return Published(
        "SURFRAD", frame, -int(step_ms) // 2, meta["latitude"], -abs(meta["longitude"]), False
    )


_BEAMS = ("GHI", "DNI", "DHI")
#: Name, a line that gives the format away, how many of its lines come before that, and reader.
_FORMATS: list[tuple[str, str, int, Callable[[Cells, Any], Published]]] = [
    ("TMY3", r"(?=.*date \(mm/dd/yyyy\))(?=.*time \(hh:mm\)).*ghi \(w/m", 60, _tmy3),
    ("EPW", r"design conditions", 1, _epw),
    ("NSRDB", r"(?=.*latitude).*local time zone", 0, _nsrdb),
    ("PVGIS", r"latitude \(decimal degrees\)", 0, _pvgis),
    ("SURFRAD", r"-?[\d.,]+[ ,]+-?[\d.,]+[ ,]+[\d.]+[ ,]m[ ,]version", 1, _surfrad),
]
