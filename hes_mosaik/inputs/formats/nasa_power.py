"""NASA POWER's hourly series. Each hour is stamped at its start."""

import re
from datetime import UTC

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import words
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.clock import fixed_zone


def _open(sheet: Sheet, reading: Reading) -> Table:
    end = sheet.line_number("-end header-")
    table = sheet.part(lambda n, line: n > end)
    latitude, longitude = (sheet.number(key) for key in ("latitude", "longitude"))
    if latitude is not None and longitude is not None:
        table = table.stating(site_deg=(latitude, longitude))
    if sheet.search(r"\bin (utc)\b"):
        table = table.stating(zone=UTC)
    elif longitude is not None:  # its local solar time goes by bands of 15 degrees
        table = table.stating(zone=fixed_zone(round(longitude / 15)))
    units = {}
    for heading in table.header:
        name = r"[\W_]".join(map(re.escape, words(heading).split()))
        if name and (unit := sheet.search(rf"(?m)^\W*{name}\b.*\(([^()\n]*)\)")):
            units[words(heading)] = unit.replace("mj/hr", "mj/m2").replace("w-hr", "wh")
    return table.stating(unit="W/m2", units=units)


def _adapt(table: Table, reading: Reading) -> Table:
    if not table.matching("^hr$"):
        raise InputError(f"{table.name} has no hours. Download NASA POWER's hourly data.")
    if table.stated.zone is None and not reading.options.timezone:
        reading.note("it does not say whether it is in UTC or solar time. Set weather.timezone.")
    return table.stating(position="start", columns=("^allsky sfc sw dwn$",))


FORMAT = Format(
    "NASA POWER", "weather", "-begin header-", _open, headings=("^allsky sfc sw",), adapt=_adapt
)
