"""PJM's regulation. The operator sends a signal, and pays by the score and for the mileage."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from hes_mosaik.control.recharge import Rule, Terms
from hes_mosaik.errors import InputError
from hes_mosaik.market import scores, settlement
from hes_mosaik.market.products.base import Columns, Intervals, Pay, Product, Sides
from hes_mosaik.settings.sections import Idle
from hes_mosaik.support.arrays import Bools, Floats, Ints, Rows

if TYPE_CHECKING:
    from hes_mosaik.inputs.reader import Reader
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.market.pricing import Mileage, Prices

_JUDGED_HOURS, _QUALIFIED_SCORE = 100, 0.40
_ROOM_HOURS = 0.2  # that a plan keeps on each side, for the swings of an hour
_CREDIT_MS = 300_000  # under pjm-2025
#: Reg-D stays biased for hours, and pays back what it has just taken. These values come from
#: `python -m benchmarks.fit_recharge`, which sees only synthetic signals.
RECHARGE_RULE = Rule(0.11, 0.22, 0.26, 2.56, -0.05, 0.47)


class Regulation(Product):
    recharge = Terms("5min", "5min", RECHARGE_RULE)

    def describe(self) -> str:
        return "PJM's regulation signal, which asks for more or less power every few seconds"

    def terms(self, market: Any) -> tuple[str, float]:
        return scores.SCORE_DEFAULTS[market.score]

    def bids_evenly(self, is_asymmetric_mode: bool) -> bool:
        return not is_asymmetric_mode

    def judge(
        self, market: Any, rows: Rows, bid_mw: Sides, quick_mw: Sides
    ) -> tuple[Floats, Bools]:
        """By precision alone, over the whole trial."""
        error_mw, scale_mw = (
            np.abs(rows["target_mw"] - rows[name]).mean(axis=0)
            for name in ("hes_mw", "baseline_mw")
        )
        if market.score == "pjm-2025":
            scale_mw = scores.scale_2025(scale_mw, sum(bid_mw) / 2)
        score = scores.accuracy(error_mw, scale_mw)
        return settlement.paid_share(score, market.threshold), score < market.threshold

    def plan_hours(self) -> tuple[float, float]:
        return _ROOM_HOURS, 0.0

    def expected_pay(
        self, reader: "Reader", prices: "Prices", edges: Ints, is_over: bool = True
    ) -> Floats:
        from hes_mosaik.market.pricing import means

        pay, hours = (
            super().expected_pay(reader, prices, edges),
            np.diff(edges) * reader.clock.step_hours,
        )
        assert prices.mileage is not None
        price, sources = means(prices.mileage.price, edges), prices.mileage.ratio
        if sources is None:
            pay[2] = price
        elif "signal" not in sources:
            pay[:2] += price * _mileage_ratio(reader, sources, edges, hours, hours) / 2
        elif is_over:  # the ratio for a mileage of 1 an hour
            pay[2] = price * _mileage_ratio(reader, sources, edges, hours, hours)
        return pay

    def idle_settings(self, scenario: Any) -> Iterator[Idle]:
        return iter(())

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
        market, merits = reader.scenario.market, _held(intervals)
        share = settlement.paid_share(intervals.scores["score"], market.threshold)
        if market.score == "pjm-2025":
            share = _paid_by_five_minutes(reader, intervals)
        if prices.mileage is None or (sources := prices.mileage.ratio) is None:
            return Pay(share, intervals.mileage, merits, {})
        ratio = _mileage_ratio(reader, sources, intervals.edges, intervals.mileage, intervals.hours)
        return Pay(share, ratio * intervals.hours, merits, {"mileage_ratio": ratio})

    def figures(self, reader: "Reader", ledger: Any) -> dict[str, Any]:
        if reader.scenario.market.score != "paper":
            reader.notes.warn(_disqualified(ledger))
        is_paid = settlement.is_paid(ledger["score"], reader.scenario.market.threshold)
        return {"intervals_paid": int((is_paid | (ledger["paid_mw"] > 0)).sum())}

    def lost_mw(self, ledger: Any) -> Columns:
        bid_mw, paid_mw, score = (ledger[name] for name in ("capacity_mw", "paid_mw", "score"))
        scored_mw = np.maximum(bid_mw * score, paid_mw)
        return {
            "score": bid_mw - scored_mw,
            "threshold": scored_mw - paid_mw,
            "no_request": bid_mw * score.isna(),
        }


def _held(own: Intervals) -> Columns:
    """The part of the bid that lay within the envelope. A measured record has none."""
    edges, found = own.edges - own.edges[0], {}
    for side, bid_mw in zip(("up", "down"), own.bids_mw if own.rows else (), strict=False):
        found[name := f"held_{side}_mw"], flex_mw = bid_mw, own.rows[f"flex_{side}_mw"]
        if flex_mw.min() < bid_mw.max():
            held_mw = np.minimum(flex_mw, np.repeat(bid_mw, np.diff(edges)))
            found[name] = scores.sums(held_mw, edges) / np.diff(edges)
    return found and found | {"held_mw": (found["held_up_mw"] + found["held_down_mw"]) / 2}


def _paid_by_five_minutes(reader: "Reader", own: Intervals) -> Floats:
    """Each five minutes of the clock have a score, and are not paid if it is too low."""
    clock, first = reader.clock, int(own.edges[0])
    picks, edges = scores.samples(own.edges - first, clock.step_ms)
    is_new = np.diff((clock.time_ms(first) + picks * clock.step_ms) // _CREDIT_MS, prepend=0) != 0
    is_new[edges[:-1]] = True
    slots = np.append(np.flatnonzero(is_new), len(picks))
    counts, within = np.diff(slots), np.searchsorted(slots, edges)
    scale_mw = scores.scale_2025(own.scores["mean_request_mw"], sum(own.bids_mw) / 2)
    scale_mw = np.where(np.isnan(own.scores["score"]), 0.0, scale_mw)
    error_mw = scores.sums(np.abs(own.error_mw[picks]), slots) / counts
    score = scores.accuracy(error_mw, np.repeat(scale_mw, np.diff(within)))
    shares = settlement.paid_share(score, reader.scenario.market.threshold)
    return scores.sums(shares * counts, within) / np.diff(edges)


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


def _mileage_ratio(
    reader: "Reader", sources: "dict[str, Source]", edges: Ints, mileage: Floats, hours: Floats
) -> Floats:
    from hes_mosaik.market.pricing import means

    if "ratio" in sources:
        return means(sources["ratio"], edges)
    if rega := sources.get("signal"):
        values = rega.sample(int(edges[0]), min(int(edges[-1]) + 1, reader.clock.steps))
        slow = scores.mileage(values, edges - edges[0])
        return settlement.mileage_ratio(mileage, slow, hours)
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


PRODUCT = Regulation("PJM's regulation", "USD")
