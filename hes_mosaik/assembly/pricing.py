"""Which prices a run meets, and which form of the mileage credit goes with them."""

from dataclasses import dataclass

from hes_mosaik.assembly.provenance import Provenance
from hes_mosaik.errors import InputError
from hes_mosaik.inputs.library import Library
from hes_mosaik.inputs.series.derived import Constant
from hes_mosaik.inputs.series.track import Source
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import Clock


@dataclass(frozen=True)
class Pricing:
    capacity: Source
    mileage: Source
    lmp: Source | None
    #: None where the credit is for mileage itself. Else what gives PJM's mileage ratio: `ratio`,
    #: or each signal's hourly mileage as `regd` and `rega`, or the Reg-A `signal`.
    ratio: dict[str, Source] | None
    ratio_origin: str | None


def pricing_of(scenario: Scenario, clock: Clock, library: Library, notes: Provenance) -> Pricing:
    prices = scenario.prices
    found: dict[str, Source] = {}
    if prices.file is None:
        notes.inputs["prices"] = {"origin": "constants from the settings"}
    else:
        for name, samples in reversed(library.prices(scenario).items()):
            found[name] = notes.lay("prices", samples, clock, "prices.file", "prices", prices)
        if "capacity" not in found:
            raise InputError(
                "prices.file has no capacity price. Add a file with a column reg_ccp or "
                "capacity_usd_per_mw_h."
            )
        if "performance" not in found and "mileage" not in found:
            notes.warn(
                "prices.file has no mileage or performance price, so prices.mileage_usd_per_mw = "
                f"{prices.mileage_usd_per_mw:g} is used."
            )
        if "performance" in found and "mileage" in found:
            raise InputError("prices.file has both a performance and a mileage price. Keep one.")
    lmp: Source | None = None
    if prices.lmp_file is not None:
        lmp = notes.lay("lmp", library.lmp(scenario), clock, "prices.lmp_file", "prices", prices)
    elif prices.lmp_usd_per_mwh is not None:
        lmp = Constant(prices.lmp_usd_per_mwh)

    ratio: dict[str, Source] | None
    is_default = prices.mileage_ratio == type(prices)().mileage_ratio
    # PJM's performance price is for each unit of the ratio; times mileage it would be far too much.
    if scenario.market.score == "paper" and "performance" not in found:
        ratio, origin = None, None
        if prices.rega_file is not None or found.keys() & {"ratio", "rega"} or not is_default:
            notes.warn("the paper's credit is for mileage itself, so the mileage ratio is unused.")
    elif prices.rega_file is not None:
        samples = library.signal(scenario, rega=True)
        rega = notes.lay("rega", samples, clock, "prices.rega_file", "signal", scenario.signal)
        ratio, origin = {"signal": rega}, "prices.rega_file"
    elif "ratio" in found or ("rega" in found and "regd" in found):
        names = ["ratio"] if "ratio" in found else ["regd", "rega"]
        ratio, origin = {name: found[name] for name in names}, "prices.file"
    else:
        ratio = {"ratio": Constant(prices.mileage_ratio)}
        origin = f"prices.mileage_ratio = {prices.mileage_ratio:g}" + ", the default" * is_default
    return Pricing(
        found.get("capacity", Constant(prices.capacity_usd_per_mw_h)),
        found.get("performance") or found.get("mileage") or Constant(prices.mileage_usd_per_mw),
        lmp,
        ratio,
        origin,
    )
