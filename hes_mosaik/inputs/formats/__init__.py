"""The publishers' formats, a file each. docs/architecture.md shows how to add one."""

import re
import warnings
from importlib import import_module

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.formats.base import Format, Sheet
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.files import Blob
from hes_mosaik.inputs.tables.layout import NoRowsError
from hes_mosaik.inputs.tables.table import Table, read_table

#: Each of these modules has a `FORMAT`. The first that fits a file reads it.
_MODULES = (
    *("matlab", "frekans"),
    *("tmy3", "tmy2", "epw", "nsrdb", "pvgis", "surfrad", "solrad", "crn", "srml", "midc", "cams"),
    *("solaranywhere", "nasa_power", "open_meteo", "solcast", "pvwatts", "netztransparenz_afrr"),
    *("gridstatus", "pjm", "nyiso", "ercot", "caiso", "spp", "miso", "isone", "entsoe"),
    *("regelleistung_afrr", "energinet", "mimer", "neso_auctions", "smard", "elexon"),
    *("regelleistung", "statnett", "netztransparenz", "neso", "fingrid"),
)
FORMATS: list[Format] = [import_module(f"{__name__}.{name}").FORMAT for name in _MODULES]


def table_of(blob: Blob, reading: Reading) -> Table:
    """The file's table, with all that its format says of it."""
    if not re.search(rb"\S", blob.data):
        raise NoRowsError(f"{blob.name} is empty.")
    sheet = Sheet(blob)
    for format in FORMATS if not blob.is_parquet else ():
        if format.open and _is_in(format, sheet):
            try:
                with warnings.catch_warnings(action="ignore"):
                    table = format.open(sheet, reading)
            except InputError:
                raise
            except Exception as error:  # pvlib meets an odd file with errors of every kind
                cause = (str(error) or "a part is missing").splitlines()[0][:150]
                raise (NoRowsError if isinstance(error, EOFError) else InputError)(
                    f"{blob.name} looks like a file from {format.name}, but it cannot be read as "
                    f"one ({cause}). Use the file as it was downloaded."
                ) from None
            return _adapted(table, format, reading)
    if re.match(rb"\s*[{\[]\s*[\"{]", blob.data):
        raise InputError(f"{blob.name} is JSON, which is read only from PVGIS. Download it as CSV.")
    return recognised(read_table(blob), reading)


def _is_in(format: Format, sheet: Sheet) -> bool:
    return format.is_binary(sheet.blob) if format.is_binary else sheet.find(format.line) is not None


def recognised(table: Table, reading: Reading) -> Table:
    """A table that may be a publisher's, going by its header."""
    for format in FORMATS:
        if format.headings and all(map(table.matching, format.headings)) and format.fits(table):
            return _adapted(table, format, reading)
    return table


def _adapted(table: Table, format: Format, reading: Reading) -> Table:
    table = table.stating(format=table.stated.format or format.name, holds=format.holds)
    return format.adapt(table, reading) if format.adapt else table
