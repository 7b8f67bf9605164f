"""Prices from PJM's Data Miner 2 exports and from plain tables, and bid schedules."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hes_mosaik.errors import InputError, listing
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series import samples
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.sources import required_stamps, spare_columns, tables
from hes_mosaik.inputs.tables.cells import tidy
from hes_mosaik.inputs.tables.numbers import is_fill, mw_per_unit, read_numbers, value_column
from hes_mosaik.inputs.tables.table import Table
from hes_mosaik.inputs.time.stamps import Stamps
from hes_mosaik.settings.sections import Input, Prices

PJM = "PJM Data Miner 2"
#: The names under which each quantity is found.
COLUMNS = {
    "capacity": r"^(reg |rm)?ccp\b|capa(city|bility).*(price|usd|\$)|^capa(city|bility)$",
    "performance": r"^(reg |rm)?pcp\b|^rmmcp\b|performance.*(price|usd|\$)|^performance$",
    "mileage": r"mileage.*(price|usd|\$)|^mileage$",
    "ratio": r"ratio\b",
    "rega": r"^rega (hourly|mileage)",
    "regd": r"^regd (hourly|mileage)",
}
LMP_NAMES = ["^total lmp rt$", "^total lmp", r"\blmp\b", r"price|usd|\$"]


def _select(table: Table, column: int, wanted: str) -> Table:
    return table.where(pc.equal(table.text(column), tidy(wanted)).to_numpy())


def _one_of(table: Table, pattern: str, wanted: str | None, key: str) -> Table:
    """The rows of one node or locale. PJM's whole area is not assumed among several."""
    columns = table.matching(pattern)
    if wanted is not None:
        for column in columns:
            if len((chosen := _select(table, column, wanted)).rows):
                return chosen
    elif all(len({*pc.unique(table.text(column)).to_pylist()} - {""}) < 2 for column in columns):
        return table
    choices = [pc.unique(table.columns[column]).to_pylist() for column in columns]
    places = listing(max(choices[::-1], key=len, default=["one place"]))
    raise InputError(f"{table.name} has prices for: {places}. Set {key} to one of them.")


def _current(table: Table) -> Table:
    """Without the rows that PJM has since replaced."""
    for column in table.matching("^row is current$"):
        replaced = pc.is_in(table.text(column), pa.array(["false", "0", "f", "no", "falsch"]))
        table = table.where(~replaced.to_numpy())
    if not len(table.rows):
        raise InputError(f"{table.name} has only rows that were superseded. Export it again.")
    return table


def _column(table: Table, stamps: Stamps, column: int, reading: Reading) -> Samples:
    values = read_numbers(table, column, reading)
    values[is_fill(values) & (np.abs(values) > 6000)] = np.nan  # 999 can be a real price
    values /= mw_per_unit(table, column)
    for version in table.matching("^version nbr$"):
        numbers = np.nan_to_num(read_numbers(table, version, reading))
        _, moments = np.unique(stamps.times_ms, return_inverse=True)
        latest = np.zeros(len(numbers))
        np.maximum.at(latest, moments, numbers)
        if not table.matching("^row is current$"):
            values[numbers < latest[moments]] = np.nan
    is_pjm = table.matching(r"^datetime beginning|^(reg |rm)[cp]cp\b")
    return samples.from_table(table, stamps, values, column, reading, PJM if is_pjm else "a table")


def _price_columns(table: Table, spare: list[int]) -> dict[str, list[int]]:
    found = {name: table.matching(pattern, spare) for name, pattern in COLUMNS.items()}
    for name in ("rega", "regd"):
        found[name] = table.matching("hourly", found[name]) or found[name]
    if not table.matching("^capa(city|bility)$"):  # beside a named price, this is mileage itself
        found["mileage"] = table.matching("^(?!mileage$)", found["mileage"])
    if table.matching(r"ccp\b", found["capacity"]) and not found["performance"]:
        found["performance"] = found.pop("mileage")  # PJM's, so it takes the ratio by any name
    return found


def read_prices(source: Any, options: Prices, run_zone: str) -> dict[str, Samples]:
    """Whichever of `COLUMNS` the files hold."""
    reading = Reading("prices.file", "prices", options, run_zone)
    parts: dict[str, list[Samples]] = {}
    for table in tables(source, reading):
        table = _current(table)
        for column in table.matching("^service$"):
            services = listing(pc.unique(table.columns[column]).to_pylist())
            if not len((table := _select(table, column, "reg")).rows):
                raise InputError(f"{table.name} has no rows for the service REG, only {services}.")
        if table.matching("^locale$"):
            table = _one_of(table, "^locale$", options.locale, "prices.locale")
        stamps = required_stamps(table, reading)
        spare = spare_columns(table, stamps)
        found = _price_columns(table, spare)
        if table.matching(r"\blmp\b", spare) and options.lmp_file is None:
            reading.note("its LMP is not used. To use it, name the file as prices.lmp_file too.")
        if not any(found.values()) or any(len(columns) > 1 for columns in found.values()):
            raise InputError(
                f"{table.name} has the columns {listing(table.header)}. Regulation prices need one "
                "each of PJM's reg_ccp and reg_pcp, or of capacity_usd_per_mw_h and "
                "mileage_usd_per_mw. Energy prices go in prices.lmp_file."
            )
        for name, columns in found.items():
            for column in columns:
                parts.setdefault(name, []).append(_column(table, stamps, column, reading))
    return {name: samples.merge(found, reading) for name, found in parts.items()}


def read_lmp(source: Any, options: Prices, run_zone: str) -> Samples:
    reading = Reading("prices.lmp_file", "prices", options, run_zone)
    parts = []
    for table in tables(source, reading):
        table = _one_of(_current(table), "^p?node( id| name)?$", options.node, "prices.node")
        stamps = required_stamps(table, reading)
        spare = spare_columns(table, stamps)
        column = value_column(table, spare, options.lmp_column, LMP_NAMES, "prices.lmp_column")
        parts.append(_column(table, stamps, column, reading))
    return samples.merge(parts, reading)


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
            columns = [value_column(table, spare, None, [r"\bbid\b", "capacity"], key)] * 2
        for column, parts in zip(columns, (ups, downs), strict=True):
            values = read_numbers(table, column, reading) * mw_per_unit(table, column)
            if (wrong := ~(values >= 0)).any():
                raise table.fault(int(np.argmax(wrong)), column, "is not a bid of 0 MW or more.")
            found = samples.from_table(table, stamps, values, column, reading, "a schedule")
            parts.append(replace(found, unit="MW"))
    return samples.merge(ups, reading), samples.merge(downs, reading)
