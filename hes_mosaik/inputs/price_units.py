"""The unit of a column of prices, from all that speaks of it."""

import re
from collections.abc import Iterator

import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.tables.cells import MISSING, tidy
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.settings.money import PriceUnit, is_same, price_unit

_NOT_ELECTRIC = r"btu|therm|\b[gm]j\b|\bbbl|\btonn?e?\b|m3\b"
_HOURS = {"min": 1 / 60, "h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "week": 168}
_HOURS |= {"month": 730, "yr": 8760, "year": 8760}
#: As in EUR/MW/4h and $/MW-day, but not in "EUR/MW day-ahead".
_FOR_A_TIME = (
    rf"\b[kmg]?w\)?(?:(?: ?/ ?| per )([1-9]\d*)? ?|[- ](?=[a-z]+ ?(?:$|[\])])))"
    rf"({'|'.join(_HOURS)}|block)s?\b(?!-)"
)


def _said_units(table: Table, column: int, reading: Reading) -> Iterator[tuple[PriceUnit, str]]:
    """All that speaks of a column's unit, the weightiest first."""
    heading, given = table.header[column], getattr(reading.options, "unit", None)
    setting = [(price_unit(given), "prices.unit")] if given else []
    yield from [] if reading.is_shared else setting
    if tidy(heading) != "mw":  # CAISO's heading for a price
        yield price_unit(heading), "its heading"
    for k in table.matching(r"^(currency|units?|price unit|uom)$"):
        cells = set(pc.unique(table.text(k)).to_pylist()) - MISSING
        if len(cells) > 1:
            raise InputError(
                f"{table.name} has prices in {listing(sorted(cells))}. Keep one's rows."
            )
        yield price_unit(" ".join(cells)), f'its column "{table.label(k)}"'
    for line in table.preamble:
        if re.search(r"(/|\bper )[km]?wh?\b|currency", line, re.I):
            yield price_unit(line), "the lines above the table"
    yield price_unit(table.stated.unit or ""), table.stated.source
    yield from setting


def unit_of(table: Table, column: int, reading: Reading, is_energy: bool) -> tuple[PriceUnit, Fact]:
    said = [(unit, source) for unit, source in _said_units(table, column, reading) if unit]
    # The size and the currency may each come from another place.
    picks = [next((pair for pair in said if pair[0][part]), None) for part in range(3)]
    unit = PriceUnit(*(pick and pick[0][part] for part, pick in enumerate(picks)))  # type: ignore[arg-type]
    sources = dict.fromkeys(pick[1] for pick in picks if pick)
    heading = table.header[column]
    if "prices.unit" in sources:
        own = price_unit(heading)
        is_other_money = own.currency and not is_same(unit.currency or "", own.currency)
        if is_other_money or (own.per_mw and own.share and own.factor != unit.factor):
            reading.note(f'"{heading}" names another unit than prices.unit, which is used.')
    elif re.search(_NOT_ELECTRIC, heading, re.I):
        raise InputError(
            f'{table.name}: "{heading}" is no price for each MWh. Name another column in '
            "prices.lmp_column, or give its unit in prices.unit."
        )
    elif re.search(r"\b(k|M|T|mio\.? ?)(EUR|USD|GBP|[DNS][KOE]K|[$\u20ac\u00a3])", heading):
        raise InputError(
            f'{table.name}: "{heading}" is in thousands or millions. Multiply the column out.'
        )
    elif (found := re.search(r"[\[(]([^\])]*/[^\])]*)[\])]", heading)) and not all(
        price_unit(found[1])[1:]
    ):
        reading.note(f'the unit "{found[1]}" is not understood. If it is wrong, set prices.unit.')
    money = ("hundredths of " if unit.share == 0.01 else "") + (
        unit.currency or "the run's currency"
    )
    size = {1e6: "W", 1e3: "kW", 1e-3: "GW"}.get(unit.per_mw or 1, "MW")
    text = f"{money} for each {size}{'h' if is_energy else ''}"
    return unit, Fact(text, " and ".join(sources) or "the default")


def hours_of(table: Table, column: int, reading: Reading) -> float:
    """The time that a capacity price is for."""
    said = [table.header[column], getattr(reading.options, "unit", None) or ""]
    for text in filter(None, said if reading.is_shared else said[::-1]):
        if not (found := re.search(_FOR_A_TIME, tidy(text.replace("_", " ")))):
            if price_unit(text).per_mw:
                break
        elif found[2] != "block":
            return int(found[1] or 1) * _HOURS[found[2]]
        else:
            reading.note(
                f'"{text}" is counted for each hour, since a block\'s length is not known. Give it '
                'in prices.unit, such as "EUR/MW/4h".'
            )
    return 1
