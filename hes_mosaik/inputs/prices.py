"""Prices of regulation and of energy, and bid schedules."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from hes_mosaik.inputs import selection
from hes_mosaik.inputs.formats import reserves
from hes_mosaik.inputs.price_columns import COLUMNS as COLUMNS
from hes_mosaik.inputs.price_columns import (
    ENERGY_SIDES,
    MONEY,
    energy_columns,
    in_one_currency,
    reserve_columns,
)
from hes_mosaik.inputs.price_units import hours_of, unit_of
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import required_stamps, spare_columns, tables
from hes_mosaik.inputs.tables.cells import tidy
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
from hes_mosaik.settings.money import PriceUnit
from hes_mosaik.settings.prices import Prices
from hes_mosaik.settings.sections import Input

_NOT_PRICES = ("ratio", "rega", "regd")
_WHOLE = r"^(?!.*(loss|congest|\bcon\b|component|version|\b(type|id|code|flag|rank|area|zone)$))"
LMP_NAMES = [
    "^total lmp rt$",
    "^total lmp",
    rf"{_WHOLE}.*(\blb?mp\b|locational marginal price)",
    rf"{_WHOLE}.*{MONEY}",
]


def _reading(key: str, options: Prices, run_zone: str, currency: str) -> Reading:
    is_shared = options.file is not None and options.lmp_file is not None
    currency = currency or options.currency or ""
    return Reading(key, "prices", options, run_zone, is_shared=is_shared, currency=currency)


def _column(table: Table, stamps: Stamps, column: int, reading: Reading, name: str) -> Samples:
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
    if name in ENERGY_SIDES:  # prices.unit is meant for the file's main price
        unit, fact = unit_of(table, column, replace(reading, is_shared=True), True)
    elif name not in _NOT_PRICES:
        unit, fact = unit_of(table, column, reading, name == "lmp")
    if name.startswith("capacity") and (hours := hours_of(table, column, reading)) != 1:
        values, fact = values / hours, fact._replace(value=f"{fact.value} and {hours:g} h")
    found = samples.from_table(table, stamps, values * unit.factor, column, reading, "a table")
    if stamps.position == "middle":
        half_ms = found.step_ms // 2
        times = {
            name: getattr(found, name) - half_ms for name in ("times_ms", "first_ms", "end_ms")
        }
        found = replace(found, **times)
    return replace(found, currency=unit.currency).knowing(unit=fact)


def _of_reserve(
    table: Table, options: Prices, reading: Reading, has_mileage: bool
) -> dict[str, Samples]:
    if table.matching("^locale$"):
        table = selection.one_place(table, "^locale$", options.locale, "prices.locale")
    elif table.matching(selection.NODE):
        table = _one_area(table, options)
    stamps = required_stamps(table, reading)
    spare = spare_columns(table, stamps)
    if table.matching(r"\blmp\b", spare) and options.lmp_file is None:
        reading.note("its LMP is not used. To use it, name the file as prices.lmp_file too.")
    columns = energy_columns(table, spare, reading)
    spare = [k for k in spare if k not in columns.values()]
    if spare or not columns:  # else another file of the list has the capacity price
        columns = reserve_columns(table, spare, reading, has_mileage) | columns
    found = {name: _column(table, stamps, k, reading, name) for name, k in columns.items()}
    if source := table.stated.picked_by or (options.column and "prices.column"):
        for name in (name for name in found if name.startswith("capacity")):
            found[name] = found[name].knowing(column=Fact(found[name].column, source))
    return found


def _one_area(table: Table, options: Prices) -> Table:
    """NYISO repeats one price of regulation for all its zones, so none need be named."""
    if options.locale is None and table.matching("^nyca regulation"):
        place = table.matching(selection.NODE)[0]
        return selection.rows_of(table, place, str(table.columns[place][0]), "its first zone")
    return selection.one_place(table, selection.NODE, options.locale, "prices.locale")


def read_prices(
    source: Any, options: Prices, run_zone: str, service: str, has_mileage: bool, currency: str = ""
) -> dict[str, Samples]:
    """Whichever the files hold of `COLUMNS`, `ENERGY_SIDES`, capacity_up and capacity_down."""
    reading = replace(_reading("prices.file", options, run_zone, currency), service=service)
    parts: dict[str, list[Samples]] = {}
    for table in tables(source, reading):
        for side, rows in reserves.by_side(reserves.of_the_product(table, reading)):
            found = _of_reserve(rows, options, reading, has_mileage)
            if side and (part := found.pop("capacity", None)):
                label = f"{part.column} {side.removeprefix('capacity_')}"
                found = {side: replace(part, column=label)} | found
            for name, part in found.items():
                parts.setdefault(name, []).append(part)
    return {name: samples.merge(found, reading) for name, found in parts.items()}


def _without_twins(table: Table, spare: list[int], names: list[str], reading: Reading) -> list[int]:
    """Without the same price in other currencies."""
    best = next(filter(None, (table.matching(name, spare) for name in names)), [])
    twins = {*best} - {*in_one_currency(table, best, reading)}
    return [k for k in spare if k not in twins]


def _of_energy(table: Table, options: Prices, reading: Reading) -> dict[str, Samples]:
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
    sides = energy_columns(table, spare, reading)
    found = {name: _column(table, stamps, k, reading, name) for name, k in sides.items()}
    spare = [k for k in spare if k not in sides.values()]
    if sides and not spare and options.lmp_column is None:
        return found
    spare = _without_twins(table, spare, names, reading)
    column, chosen = value_column(table, spare, options.lmp_column, names, "prices.lmp_column")
    if (
        chosen.source == ONLY_COLUMN
        and table.header[column]
        and not table.matching("^value$", [column])
    ):
        reading.note(
            f'its only numbers, "{chosen.value}", are taken as the LMP; see prices.lmp_column.'
        )
    return {"lmp": _column(table, stamps, column, reading, "lmp").knowing(column=chosen)} | found


def read_energy(
    source: Any, options: Prices, run_zone: str, currency: str = ""
) -> dict[str, Samples]:
    """Whichever the files hold of lmp and `ENERGY_SIDES`."""
    reading = _reading("prices.lmp_file", options, run_zone, currency)
    parts: dict[str, list[Samples]] = {}
    for table in tables(source, reading):
        for name, part in _of_energy(table, options, reading).items():
            parts.setdefault(name, []).append(part)
    found = {name: samples.merge(each, reading) for name, each in parts.items()}
    if "lmp" in found:
        _doubt_lmp(found["lmp"], options, reading)
    return {name: replace(each, notes=tuple(reading.notes)) for name, each in found.items()}


def _doubt_lmp(found: Samples, options: Prices, reading: Reading) -> None:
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
