"""The prices that a run meets."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.inputs import prices as files
from hes_mosaik.inputs.cache import InputCache, identity
from hes_mosaik.inputs.price_columns import ENERGY_SIDES
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.series.derived import Constant
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.market.scores import sums
from hes_mosaik.settings.money import FAMILIES, is_same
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
    #: What the plant is paid for each MWh that it injects on request, and what it pays for each
    #: that it takes on request.
    energy_sides: tuple[Source, Source] | None = None


def means(source: Source, edges: Ints) -> Floats:
    """Its mean between each pair of these steps."""
    if isinstance(source, Constant):
        return np.full(len(edges) - 1, source.value)
    return sums(source.sample(int(edges[0]), int(edges[-1])), edges - edges[0]) / np.diff(edges)


def load_prices(scenario: Any, cache: InputCache) -> dict[str, Samples]:
    options, zone, name = (
        scenario.prices,
        scenario.simulation.timezone,
        scenario.market.service_name,
    )
    has_mileage, currency = scenario.product.pays_mileage, scenario.money.currency
    return cache.file(
        f"prices {options.lmp_file is None} {name} {currency}",
        options.file,
        options,
        zone,
        lambda: files.read_prices(options.file, options, zone, name, has_mileage, currency),
    )


def load_energy(scenario: Any, cache: InputCache) -> dict[str, Samples]:
    options, zone, currency = scenario.prices, scenario.simulation.timezone, scenario.money.currency
    return cache.file(
        f"lmp {options.file is None} {currency}",
        options.lmp_file,
        options,
        zone,
        lambda: files.read_energy(options.lmp_file, options, zone, currency),
    )


def load_lmp(scenario: Any, cache: InputCache) -> Samples:
    """The LMP, or the price up of a file that has only one for each side."""
    found = load_energy(scenario, cache)
    return found.get("lmp") or found["energy_up"]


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
    choices = " or ".join(f'"{code}"' for code in FAMILIES.get(found, [found]))
    if scenario.prices.currency:
        raise InputError(
            f'{key} is in {found}, but prices.currency = "{currency}". Currencies are never '
            "converted, so change that setting or the file."
        )
    notes.warn(
        f"{key} is in {found}, and its numbers are counted as {currency} unconverted. Set "
        f"prices.currency = {choices}."
    )


def _warn_of_dollars(scenario: Any, from_file: Collection[str], notes: Provenance) -> None:
    prices, currency = scenario.prices, scenario.money.currency
    for key, twin in prices.twins().items():
        is_used = not any(name.startswith(twin.partition("_")[0]) for name in from_file)
        is_given = prices.key(twin) == key and key in prices.model_fields_set
        if currency != "USD" and is_used and is_given and prices.price(twin):
            notes.warn(f"prices.{key} is counted as {currency}, unconverted. Set prices.{twin}.")


def _on_the_clock(
    reader: Reader, label: str, key: str, loaded: dict[str, Samples]
) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for name, samples in reversed(loaded.items()):  # the first is described last, and so stays
        if name in ENERGY_SIDES and not reader.scenario.product.pays_energy:
            continue
        own = name if name in ENERGY_SIDES else label
        found[name] = reader.resample(own, samples, key, "prices", reader.scenario.prices)
        _check_currency(reader.scenario, key, samples.currency, reader.notes)
    return found


def _capacity_sides(reader: Reader, found: dict[str, Source]) -> tuple[Source, Source] | None:
    prices = reader.scenario.prices
    if lacking := [side for side in ("up", "down") if f"capacity_{side}" not in found]:
        if len(lacking) == 2:
            if "capacity" in found or prices.capacity_up_per_mw_h is None:
                return None
            return Constant(prices.capacity_up_per_mw_h), Constant(prices.capacity_down_per_mw_h)
        reader.notes.warn(
            f"prices.file has no price for capacity {lacking[0]}, so that side is not paid."
        )
    return found.get("capacity_up", Constant(0)), found.get("capacity_down", Constant(0))


def _energy_sides(reader: Reader, found: dict[str, Source]) -> tuple[Source, Source] | None:
    prices = reader.scenario.prices
    if "energy_up" in found:
        if prices.energy_up_per_mwh is not None:
            reader.notes.warn(
                "prices.energy_up_per_mwh and prices.energy_down_per_mwh change nothing, since a "
                "file gives those prices."
            )
        return found["energy_up"], found["energy_down"]
    if prices.energy_up_per_mwh is None:
        return None
    return Constant(prices.energy_up_per_mwh), Constant(prices.energy_down_per_mwh)


def read_prices(reader: Reader) -> Prices:
    scenario, prices, notes = reader.scenario, reader.scenario.prices, reader.notes
    found: dict[str, Source] = {}
    if prices.file is None:
        notes.inputs["prices"] = {"origin": "constants from the settings"}
    else:
        found = _on_the_clock(reader, "prices", "prices.file", load_prices(scenario, reader.cache))
        if not any(name.startswith("capacity") for name in found):
            raise InputError(
                "prices.file has no capacity price. Add a file with a column reg_ccp or "
                "capacity_usd_per_mw_h. Energy prices alone go in prices.lmp_file."
            )
    mileage = scenario.product.read_mileage(reader, found)
    lmp: Source | None = None
    if prices.lmp_file is not None:
        loaded = load_energy(scenario, reader.cache)
        is_twice = "energy_up" in found and "energy_up" in loaded
        if is_twice and identity(prices.file) != identity(prices.lmp_file):
            notes.warn(
                "prices.file and prices.lmp_file both price energy up and down. Those of "
                "prices.lmp_file are used."
            )
        found |= _on_the_clock(reader, "lmp", "prices.lmp_file", loaded)
        lmp = found.pop("lmp", None)
    elif prices.price("lmp_per_mwh") is not None:
        lmp = Constant(prices.price("lmp_per_mwh"))
    _warn_of_dollars(scenario, found if mileage else [*found, "mileage"], notes)
    sides = _capacity_sides(reader, found)
    if lmp is None and scenario.control.recharge_mw and not scenario.market.is_planned:
        notes.warn(
            "No energy price is set, so the recharge looks free. Set prices.lmp_per_mwh or "
            "prices.lmp_file."
        )
    capacity = found.get("capacity", Constant(prices.price("capacity_per_mw_h")))
    return Prices(capacity, sides, mileage, lmp, _energy_sides(reader, found))
