"""Which prices a run meets, and which form of the mileage credit goes with them."""

from collections.abc import Collection
from dataclasses import dataclass

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.series.derived import Constant
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.money import is_same


@dataclass(frozen=True)
class Pricing:
    capacity: Source
    mileage: Source
    lmp: Source | None
    #: None where the credit is for mileage itself. Else what gives PJM's mileage ratio: `ratio`,
    #: or each signal's hourly mileage as `regd` and `rega`, or the Reg-A `signal`.
    ratio: dict[str, Source] | None
    ratio_origin: str | None
    #: The prices of up and of down, where they stand in for `capacity`.
    sides: tuple[Source, Source] | None


def _check_currency(scenario: Scenario, key: str, found: str | None, notes: Provenance) -> None:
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


def _warn_of_dollars(scenario: Scenario, from_file: Collection[str], notes: Provenance) -> None:
    prices, currency = scenario.prices, scenario.money.currency
    for twin in (
        "capacity_per_mw_h",
        "mileage_per_mw",
        "lmp_per_mwh",
        "load_per_mwh",
        "battery_per_mwh",
    ):
        key, is_used = (
            prices.key(twin),
            not any(k.startswith(twin.partition("_")[0]) for k in from_file),
        )
        if (
            currency != "USD"
            and key != twin
            and key in prices.model_fields_set
            and is_used
            and prices.price(twin)
        ):
            notes.warn(f"prices.{key} is counted as {currency}, unconverted. Set prices.{twin}.")


def pricing_of(scenario: Scenario, clock: Clock, cache: InputCache, notes: Provenance) -> Pricing:
    prices, is_frequency = scenario.prices, scenario.service.follows_frequency
    found: dict[str, Source] = {}
    if prices.file is None:
        notes.inputs["prices"] = {"origin": "constants from the settings"}
    else:
        for name, samples in reversed(cache.prices(scenario).items()):
            found[name] = notes.resample("prices", samples, clock, "prices.file", "prices", prices)
            _check_currency(scenario, "prices.file", samples.currency, notes)
        if not found.keys() & {"capacity", "capacity_up"}:
            raise InputError(
                "prices.file has no capacity price. Add a file with a column reg_ccp or "
                "capacity_usd_per_mw_h."
            )
        if not found.keys() & {"performance", "mileage"} and not is_frequency:
            key = prices.key("mileage_per_mw")
            notes.warn(
                f"prices.file has no mileage or performance price, so prices.{key} = "
                f"{getattr(prices, key):g} is used."
            )
        if "performance" in found and "mileage" in found:
            raise InputError("prices.file has both a performance and a mileage price. Keep one.")
    lmp: Source | None = None
    if prices.lmp_file is not None:
        samples = cache.lmp(scenario)
        lmp = notes.resample("lmp", samples, clock, "prices.lmp_file", "prices", prices)
        _check_currency(scenario, "prices.lmp_file", samples.currency, notes)
    elif prices.price("lmp_per_mwh") is not None:
        lmp = Constant(prices.price("lmp_per_mwh"))
    _warn_of_dollars(scenario, [*found, "mileage"] if is_frequency else found, notes)

    ratio: dict[str, Source] | None
    is_2025 = scenario.market.score == "pjm-2025"
    is_default = prices.mileage_ratio == (1.0 if is_2025 else type(prices)().mileage_ratio)
    # PJM's performance price is for each unit of the ratio; times mileage it would be far too much.
    if is_frequency:
        ratio, origin = None, None
    elif scenario.market.score == "paper" and "performance" not in found:
        ratio, origin = None, None
        if prices.rega_file is not None or found.keys() & {"ratio", "rega"} or not is_default:
            notes.warn("the paper's credit is for mileage itself, so the mileage ratio is unused.")
    elif prices.rega_file is not None:
        samples = cache.signal(scenario, rega=True)
        rega = notes.resample("rega", samples, clock, "prices.rega_file", "signal", scenario.signal)
        ratio, origin = {"signal": rega}, "prices.rega_file"
    elif "ratio" in found or ("rega" in found and "regd" in found):
        names = ["ratio"] if "ratio" in found else ["regd", "rega"]
        ratio, origin = {name: found[name] for name in names}, "prices.file"
    else:
        ratio = {"ratio": Constant(prices.mileage_ratio)}
        origin = f"prices.mileage_ratio = {prices.mileage_ratio:g}" + ", the default" * is_default
    if is_2025 and ratio and (ratio.keys() != {"ratio"} or prices.mileage_ratio == 5):
        notes.warn(
            "Under pjm-2025 the mileage ratio is the mileage over its historic mean, and so about "
            f"1. The ratio from {origin} overstates the pay. Unset it, or give the ratio itself."
        )
    sides: tuple[Source, Source] | None = None
    if "capacity_up" in found:
        sides = found["capacity_up"], found["capacity_down"]
    elif "capacity" not in found and prices.capacity_up_per_mw_h is not None:
        sides = (
            Constant(prices.capacity_up_per_mw_h),
            Constant(prices.capacity_down_per_mw_h or 0.0),
        )
    if lmp is None and scenario.control.recharge_mw:
        notes.warn(
            "No energy price is set, so the recharge looks free. Set prices.lmp_per_mwh or "
            "prices.lmp_file."
        )
    return Pricing(
        found.get("capacity", Constant(prices.price("capacity_per_mw_h"))),
        found.get("performance")
        or found.get("mileage")
        or Constant(0.0 if is_frequency else prices.price("mileage_per_mw")),
        lmp,
        ratio,
        origin,
        sides,
    )
