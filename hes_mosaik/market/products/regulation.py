"""PJM's regulation. The operator sends a signal, and pays by the score and for the mileage."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from hes_mosaik.control import recharge
from hes_mosaik.errors import InputError
from hes_mosaik.market import scores, settlement
from hes_mosaik.market.products.base import Intervals, Pay, Product
from hes_mosaik.settings.sections import Idle
from hes_mosaik.support.arrays import Floats

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.market.pricing import Mileage, Prices

_JUDGED_HOURS, _QUALIFIED_SCORE = 100, 0.40
#: Reg-D stays biased for hours, and pays back what it has just taken. These values come from
#: `python -m benchmarks.fit_recharge`, which sees only synthetic signals.
RECHARGE_RULE = recharge.Rule(0.11, 0.22, 0.26, 2.56, -0.05, 0.47)


class Regulation(Product):
    def follows(self) -> str:
        return "PJM's regulation signal, which asks for more or less power every few seconds"

    def synthetic(self) -> Any:
        from hes_mosaik.inputs.series.synthetic import REGD

        return REGD

    def terms(self, market: Any) -> tuple[str, float]:
        return scores.SCORE_DEFAULTS[market.score]

    def bids_evenly(self, is_asymmetric_mode: bool) -> bool:
        return not is_asymmetric_mode

    def idle_settings(self, scenario: Any) -> Iterator[Idle]:
        yield "signal", ["unit"], "market.service follows no frequency"

    def read_mileage(self, reader: "Reader", found: "dict[str, Source]") -> "Mileage":
        from hes_mosaik.inputs.series.derived import Constant
        from hes_mosaik.market.pricing import Mileage

        prices, price = reader.scenario.prices, found.get("performance") or found.get("mileage")
        if "performance" in found and "mileage" in found:
            raise InputError("prices.file has both a performance and a mileage price. Keep one.")
        if found and price is None:
            key = prices.key("mileage_per_mw")
            reader.notes.warn(
                f"prices.file has no mileage or performance price, so prices.{key} = "
                f"{getattr(prices, key):g} is used."
            )
        return Mileage(price or Constant(prices.price("mileage_per_mw")), *_ratio(reader, found))

    def settle(self, reader: "Reader", prices: "Prices", intervals: Intervals) -> Pay:
        share = settlement.paid_share(intervals.score, reader.scenario.market.threshold)
        if prices.mileage is None or (sources := prices.mileage.ratio) is None:
            return Pay(share, intervals.mileage, {}, {})
        ratio = _mileage_ratio(reader, sources, intervals)
        return Pay(share, ratio * intervals.hours, {}, {"mileage_ratio": ratio})

    def figures(self, reader: "Reader", ledger: Any) -> dict[str, Any]:
        market = reader.scenario.market
        if market.score != "paper":
            reader.notes.warn(_disqualified(ledger))
        return {"intervals_paid": int(settlement.is_paid(ledger["score"], market.threshold).sum())}


def _ratio(
    reader: "Reader", found: "dict[str, Source]"
) -> "tuple[dict[str, Source] | None, str | None]":
    """What gives the mileage ratio, and the setting that it comes from."""
    from hes_mosaik.inputs.series.derived import Constant
    from hes_mosaik.market.signal import load_samples

    scenario, prices, warn = reader.scenario, reader.scenario.prices, reader.notes.warn
    is_2025 = scenario.market.score == "pjm-2025"
    is_default = prices.mileage_ratio == (1.0 if is_2025 else type(prices)().mileage_ratio)
    # PJM's performance price is for each unit of the ratio; times mileage it would be far too much.
    if scenario.market.score == "paper" and "performance" not in found:
        if prices.rega_file is not None or found.keys() & {"ratio", "rega"} or not is_default:
            warn("the paper's credit is for mileage itself, so the mileage ratio is unused.")
        return None, None
    ratio: dict[str, Source]
    if prices.rega_file is not None:
        samples = load_samples(scenario, reader.cache, rega=True)
        rega = reader.resample("rega", samples, "prices.rega_file", "signal", scenario.signal)
        ratio, origin = {"signal": rega}, "prices.rega_file"
    elif "ratio" in found or ("rega" in found and "regd" in found):
        names = ["ratio"] if "ratio" in found else ["regd", "rega"]
        ratio, origin = {name: found[name] for name in names}, "prices.file"
    else:
        ratio = {"ratio": Constant(prices.mileage_ratio)}
        origin = f"prices.mileage_ratio = {prices.mileage_ratio:g}" + ", the default" * is_default
    if is_2025 and (ratio.keys() != {"ratio"} or prices.mileage_ratio == 5):
        warn(
            "Under pjm-2025 the mileage ratio is the mileage over its historic mean, and so about "
            f"1. The ratio from {origin} overstates the pay. Unset it, or give the ratio itself."
        )
    return ratio, origin


def _mileage_ratio(reader: "Reader", sources: "dict[str, Source]", own: Intervals) -> Floats:
    from hes_mosaik.market.pricing import means

    edges = own.edges
    if "ratio" in sources:
        return means(sources["ratio"], edges)
    if rega := sources.get("signal"):
        values = rega.sample(int(edges[0]), min(int(edges[-1]) + 1, reader.clock.steps))
        slow = scores.mileage(values, edges - edges[0])
        return settlement.mileage_ratio(own.mileage, slow, own.hours)
    regd, slow = means(sources["regd"], edges), means(sources["rega"], edges)
    return settlement.mileage_ratio(regd, slow, 1.0)


def _disqualified(intervals: Any) -> str | None:
    """PJM judges a resource by its last 100 hours. A shorter run is judged as a whole."""
    scored = intervals.dropna(subset="score")
    if scored.empty:
        return None
    count = min(round(_JUDGED_HOURS / scored["hours"].max()), len(scored))
    if (means := scored["score"].rolling(count).mean()).min() >= _QUALIFIED_SCORE:
        return None
    first = (means < _QUALIFIED_SCORE).idxmax()
    return (
        f"PJM disqualifies a plant whose score over {_JUDGED_HOURS} hours is under "
        f"{_QUALIFIED_SCORE:.2f}. This one's was {means[first]:.2f} at "
        f"{scored['start'][first]:%Y-%m-%d %H:%M}, so it would not go on earning this revenue."
    )


PRODUCT = Regulation(
    "PJM's regulation", "USD", recharge=recharge.Terms("5min", "5min", RECHARGE_RULE)
)
