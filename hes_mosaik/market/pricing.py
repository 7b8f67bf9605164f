"""The prices that a run meets."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.inputs import prices as files
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Constant
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.market.scores import sums
from hes_mosaik.settings.money import is_same
from hes_mosaik.settings.sections import Input
from hes_mosaik.support.arrays import Floats, Ints


class Mileage(NamedTuple):
    price: Source
    #: None where the credit is for mileage itself. Else what gives PJM's mileage ratio: `ratio`,
    #: or each signal's hourly mileage as `regd` and `rega`, or the Reg-A `signal`.
    ratio: dict[str, Source] | None
    ratio_origin: str | None


class Prices(NamedTuple):
    capacity: Source
    #: The prices of up and of down, where they stand in for `capacity`.
    sides: tuple[Source, Source] | None
    mileage: Mileage | None
    lmp: Source | None


def means(source: Source, edges: Ints) -> Floats:
    """Its mean between each pair of these steps."""
    if isinstance(source, Constant):
        return np.full(len(edges) - 1, source.value)
    return sums(source.sample(int(edges[0]), int(edges[-1])), edges - edges[0]) / np.diff(edges)


def load_prices(scenario: Any, cache: InputCache) -> dict[str, Samples]:
    options, zone, name = scenario.prices, scenario.simulation.timezone, scenario.market.service
    return cache.file(
        f"prices {options.lmp_file is None} {name}",
        options.file,
        options,
        zone,
        lambda: files.read_prices(options.file, options, zone, name, scenario.product.pays_mileage),
    )


def load_lmp(scenario: Any, cache: InputCache) -> Samples:
    options, zone, source = scenario.prices, scenario.simulation.timezone, scenario.prices.lmp_file
    kind = f"lmp {options.file is None}"
    return cache.file(kind, source, options, zone, lambda: files.read_lmp(source, options, zone))


def load_schedule(scenario: Any, cache: InputCache) -> tuple[Samples, Samples]:
    source, zone = scenario.market.bid, scenario.simulation.timezone
    options = Input(date_order=scenario.prices.date_order, decimal=scenario.prices.decimal)
    return cache.file(
        "bids", source, options, zone, lambda: files.read_schedule(source, options, zone)
    )


def _check_currency(scenario: Any, key: str, found: str | None, notes: Provenance) -> None:
    currency = scenario.money.currency
    if found is None or is_same(currency, found):
        return
    found = "USD" if found == "$" else found
    if scenario.prices.currency:
        raise InputError(
            f'{key} is in {found}, but prices.currency = "{currency}". Currencies are never '
            "converted, so change that setting or the file."
        )
    notes.warn(
        f"{key} is in {found}, and its numbers are counted as {currency} unconverted. Set "
        f'prices.currency = "{found}".'
    )


def _warn_of_dollars(scenario: Any, from_file: Collection[str], notes: Provenance) -> None:
    prices, currency = scenario.prices, scenario.money.currency
    for key, twin in prices.twins().items():
        is_used = not any(name.startswith(twin.partition("_")[0]) for name in from_file)
        is_given = prices.key(twin) == key and key in prices.model_fields_set
        if currency != "USD" and is_used and is_given and prices.price(twin):
            notes.warn(f"prices.{key} is counted as {currency}, unconverted. Set prices.{twin}.")


def read_prices(reader: Reader) -> Prices:
    scenario, prices, notes = reader.scenario, reader.scenario.prices, reader.notes
    found: dict[str, Source] = {}
    if prices.file is None:
        notes.inputs["prices"] = {"origin": "constants from the settings"}
    else:
        for name, samples in reversed(load_prices(scenario, reader.cache).items()):
            found[name] = reader.resample("prices", samples, "prices.file", "prices", prices)
            _check_currency(scenario, "prices.file", samples.currency, notes)
        if not found.keys() & {"capacity", "capacity_up"}:
            raise InputError(
                "prices.file has no capacity price. Add a file with a column reg_ccp or "
                "capacity_usd_per_mw_h."
            )
    mileage = scenario.product.read_mileage(reader, found)
    lmp: Source | None = None
    if prices.lmp_file is not None:
        samples = load_lmp(scenario, reader.cache)
        lmp = reader.resample("lmp", samples, "prices.lmp_file", "prices", prices)
        _check_currency(scenario, "prices.lmp_file", samples.currency, notes)
    elif prices.price("lmp_per_mwh") is not None:
        lmp = Constant(prices.price("lmp_per_mwh"))
    _warn_of_dollars(scenario, found if mileage else [*found, "mileage"], notes)
    sides: tuple[Source, Source] | None = None
    if "capacity_up" in found:
        sides = found["capacity_up"], found["capacity_down"]
    elif "capacity" not in found and prices.capacity_up_per_mw_h is not None:
        sides = Constant(prices.capacity_up_per_mw_h), Constant(prices.capacity_down_per_mw_h)
    if lmp is None and scenario.control.recharge_mw:
        notes.warn(
            "No energy price is set, so the recharge looks free. Set prices.lmp_per_mwh or "
            "prices.lmp_file."
        )
    capacity = found.get("capacity", Constant(prices.price("capacity_per_mw_h")))
    return Prices(capacity, sides, mileage, lmp)
