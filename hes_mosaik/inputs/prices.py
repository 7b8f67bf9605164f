"""Prices of regulation and of energy, and bid schedules."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs import selection
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import required_stamps, spare_columns, tables
from hes_mosaik.inputs.tables.cells import MISSING, tidy
from hes_mosaik.inputs.tables.numbers import (
    ONLY_COLUMN,
    is_fill,
    mw_per_unit,
    read_numbers,
    value_column,
)
from hes_mosaik.inputs.tables.stated import Fact
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.stamps import Stamps
from hes_mosaik.settings.money import PriceUnit, price_unit
from hes_mosaik.settings.sections import Input, Prices

_MONEY = r"(price|preis|usd|eur|gbp|[$\u20ac\u00a3])"
#: The names under which each quantity is found.
COLUMNS = {
    "capacity": rf"^(reg |rm)?ccp\b|capa(city|bility).*{_MONEY}|^(regulation )?capa(city|bility)$",
    "performance": rf"^(reg |rm)?pcp\b|^rmmcp\b|performance.*{_MONEY}|^performance$",
    "mileage": rf"(mileage|movement|regulation service).*{_MONEY}|^mileage$",
    "ratio": r"ratio\b",
    "rega": r"^rega (hourly|mileage)",
    "regd": r"^regd (hourly|mileage)",
}
#: Great Britain's products are named for the frequency, which is low when power must go up.
_SIDES = {
    "capacity_up": r"up\b|\b(low|pos|d[cmr]l)\b",
    "capacity_down": r"(down|dn)\b|\b(high|neg|d[cmr]h)\b",
}
_NOT_PRICES = ("ratio", "rega", "regd")
_WHOLE = r"^(?!.*(loss|congest|\bcon\b|component|version|\b(type|id|code|flag|rank|area|zone)$))"
LMP_NAMES = [
    "^total lmp rt$",
    "^total lmp",
    rf"{_WHOLE}.*(\blb?mp\b|locational marginal price)",
    rf"{_WHOLE}.*{_MONEY}",
]
_NOT_ELECTRIC = r"btu|therm|\b[gm]j\b|\bbbl|\btonn?e?\b|m3\b"


def _reading(key: str, options: Prices, run_zone: str) -> Reading:
    is_shared = options.file is not None and options.lmp_file is not None
    return Reading(key, "prices", options, run_zone, is_shared=is_shared)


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


def _unit(table: Table, column: int, reading: Reading) -> tuple[PriceUnit, Fact]:
    said = [(unit, source) for unit, source in _said_units(table, column, reading) if unit]
    # The size and the currency may each come from another place.
    picks = [next((pair for pair in said if pair[0][part]), None) for part in range(3)]
    unit = PriceUnit(*(pick and pick[0][part] for part, pick in enumerate(picks)))  # type: ignore[arg-type]
    sources = dict.fromkeys(pick[1] for pick in picks if pick)
    heading = table.header[column]
    if "prices.unit" in sources:
        if (own := price_unit(heading)).per_mw and own.share and own.factor != unit.factor:
            reading.note(f'"{heading}" names another unit than prices.unit, which is used.')
    elif re.search(_NOT_ELECTRIC, heading, re.I):
        raise InputError(
            f'{table.name}: "{heading}" is no price for each MWh. Name another column in '
            "prices.lmp_column, or give its unit in prices.unit."
        )
    elif (found := re.search(r"[\[(]([^\])]*/[^\])]*)[\])]", heading)) and not all(
        price_unit(found[1])[1:]
    ):
        reading.note(f'the unit "{found[1]}" is not understood. If it is wrong, set prices.unit.')
    money = ("hundredths of " if unit.share == 0.01 else "") + (
        unit.currency or "the run's currency"
    )
    size = {1e6: "W", 1e3: "kW", 1e-3: "GW"}.get(unit.per_mw or 1, "MW")
    text = f"{money} for each {size}{'h' if reading.key == 'prices.lmp_file' else ''}"
    return unit, Fact(text, " and ".join(sources) or "the default")


def _column(table: Table, stamps: Stamps, column: int, reading: Reading, is_price: bool) -> Samples:
    values = read_numbers(table, column, reading)
    values[is_fill(values) & (np.abs(values) > 6000)] = np.nan  # 999 can be a real price
    for version in table.matching("^version nbr$"):
        numbers = np.nan_to_num(read_numbers(table, version, reading))
        _, moments = np.unique(stamps.times_ms, return_inverse=True)
        latest = np.zeros(len(numbers))
        np.maximum.at(latest, moments, numbers)
        if not table.matching("^row is current$"):
            values[numbers < latest[moments]] = np.nan
    unit, fact = PriceUnit(None, None, None), Fact("none", "its name")
    if is_price:
        unit, fact = _unit(table, column, reading)
    found = samples.from_table(table, stamps, values * unit.factor, column, reading, "a table")
    if stamps.position == "middle":
        half_ms = found.step_ms // 2
        times = {
            name: getattr(found, name) - half_ms for name in ("times_ms", "first_ms", "end_ms")
        }
        found = replace(found, **times)
    return replace(found, currency=unit.currency).knowing(unit=fact)


def _price_columns(table: Table, spare: list[int], has_mileage: bool) -> dict[str, list[int]]:
    found = {name: table.matching(pattern, spare) for name, pattern in COLUMNS.items()}
    others = {*found["mileage"], *found["performance"]}
    priced = found["capacity"] or [k for k in table.matching(_MONEY, spare) if k not in others]
    sides = {name: table.matching(pattern, priced) for name, pattern in _SIDES.items()}
    if all(len(columns) == 1 for columns in sides.values()):
        found |= sides | {"capacity": []}
    elif not has_mileage:  # such a product's files hold no other kind of price
        found["capacity"] = priced
    for name in ("rega", "regd"):
        found[name] = table.matching("hourly", found[name]) or found[name]
    if not table.matching("^capa(city|bility)$"):  # beside a named price, this is mileage itself
        found["mileage"] = table.matching("^(?!mileage$)", found["mileage"])
    if table.matching(r"ccp\b", found["capacity"]) and not found["performance"]:
        found["performance"] = found.pop("mileage")  # PJM's, so it takes the ratio by any name
    return found


def _of_reserve(
    table: Table, options: Prices, reading: Reading, has_mileage: bool
) -> dict[str, Samples]:
    for column in table.matching("^service$"):
        table = selection.rows_of(table, column, "reg", "the service REG")
    if table.matching("^locale$"):
        table = selection.one_place(table, "^locale$", options.locale, "prices.locale")
    elif table.matching(selection.NODE):
        table = _one_area(table, options)
    stamps = required_stamps(table, reading)
    spare = spare_columns(table, stamps)
    found = _price_columns(table, spare, has_mileage)
    if table.matching(r"\blmp\b", spare) and options.lmp_file is None:
        reading.note("its LMP is not used. To use it, name the file as prices.lmp_file too.")
    if not any(found.values()) or any(len(columns) > 1 for columns in found.values()):
        needed = (
            "each of PJM's reg_ccp and reg_pcp, or of capacity_usd_per_mw_h and mileage_usd_per_mw"
        )
        if not has_mileage:
            needed = "capacity price, or one for up and one for down"
        raise InputError(
            f"{table.name} has the columns {listing(table.header)}. The prices need one {needed}. "
            "Energy prices go in prices.lmp_file."
        )
    return {
        name: _column(table, stamps, columns[0], reading, name not in _NOT_PRICES)
        for name, columns in found.items()
        if columns
    }


def _one_area(table: Table, options: Prices) -> Table:
    """NYISO repeats one price of regulation for all its zones, so none need be named."""
    if options.locale is None and table.matching("^nyca regulation"):
        place = table.matching(selection.NODE)[0]
        return selection.rows_of(table, place, str(table.columns[place][0]), "its first zone")
    return selection.one_place(table, selection.NODE, options.locale, "prices.locale")


def read_prices(
    source: Any, options: Prices, run_zone: str, service: str, has_mileage: bool
) -> dict[str, Samples]:
    """Whichever of `COLUMNS` the files hold."""
    reading = replace(_reading("prices.file", options, run_zone), service=service)
    parts: dict[str, list[Samples]] = {}
    for table in tables(source, reading):
        for name, found in _of_reserve(table, options, reading, has_mileage).items():
            parts.setdefault(name, []).append(found)
    return {name: samples.merge(found, reading) for name, found in parts.items()}


def _lmp(table: Table, options: Prices, reading: Reading) -> Samples:
    node, names = options.node, [*table.stated.columns, *LMP_NAMES]
    if (
        node
        and not table.matching(selection.NODE)
        and table.matching(own := rf"(?<!\w){re.escape(tidy(node))}(?!\w)")
    ):
        node, names = None, [own]  # a column for each place
    table = selection.whole_price(selection.one_place(table, selection.NODE, node, "prices.node"))
    stamps = required_stamps(table := selection.hours_down(table), reading)
    spare = spare_columns(table, stamps)
    column, chosen = value_column(table, spare, options.lmp_column, names, "prices.lmp_column")
    if (
        chosen.source == ONLY_COLUMN
        and table.header[column]
        and not table.matching("^value$", [column])
    ):
        reading.note(
            f'its only numbers, "{chosen.value}", are taken as the LMP; see prices.lmp_column.'
        )
    return _column(table, stamps, column, reading, True).knowing(column=chosen)


def read_lmp(source: Any, options: Prices, run_zone: str) -> Samples:
    reading = _reading("prices.lmp_file", options, run_zone)
    found = samples.merge(
        [_lmp(table, options, reading) for table in tables(source, reading)], reading
    )
    usual = float(np.median(np.abs(found.values)))
    is_usual_money = (found.currency or options.currency or "$") in ("$", "USD", "EUR", "GBP")
    if len(found.values) > 2 and np.ptp(found.values) == 0:
        reading.note(
            f'"{found.column}" is {found.values[0]:g} throughout. Check prices.lmp_column.'
        )
    elif 0 < usual < 1 or (usual > 2000 and is_usual_money):
        reading.note(
            f'"{found.column}" is mostly near {usual:.3g} for each MWh. Check prices.unit.'
        )
    return replace(found, notes=tuple(reading.notes))


def read_schedule(source: Any, options: Input, run_zone: str) -> tuple[Samples, Samples]:
    """Capacity up and down, in MW. One column stands for both."""
    reading = Reading("market.bid", "prices", options, run_zone)
    ups: list[Samples] = []
    downs: list[Samples] = []
    for table in tables(source, reading):
        stamps = required_stamps(table, reading)
        spare = spare_columns(table, stamps)
        columns = table.matching(r"up\b", spare) + table.matching(r"(down|dn)\b", spare)
        if len(columns) != 2:
            key = "the heading of the right one to bid_mw"
            columns = [value_column(table, spare, None, [r"\bbid\b", "capacity"], key)[0]] * 2
        for column, parts in zip(columns, (ups, downs), strict=True):
            factor = mw_per_unit(table, column, default=0.0)
            values = read_numbers(table, column, reading) * (factor or 1.0)
            if (wrong := ~(values >= 0)).any():
                raise table.fault(int(np.argmax(wrong)), column, "is not a bid of 0 MW or more.")
            found = samples.from_table(table, stamps, values, column, reading, "a schedule")
            name = {1e-6: "W", 1e-3: "kW"}.get(factor, "MW")
            unit = Fact(name, "its heading" if factor else "the default")
            parts.append(replace(found, unit="MW").knowing(unit=unit))
    return samples.merge(ups, reading), samples.merge(downs, reading)
