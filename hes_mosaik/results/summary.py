"""The figures of `summary.json` that follow from the ledger."""

import functools
import math
import platform
from importlib import metadata
from typing import Any

import pandas as pd

import hes_mosaik
from hes_mosaik.market.scores import pooled_score
from hes_mosaik.market.settlement import is_paid
from hes_mosaik.results.ledger import further_assets
from hes_mosaik.system.build import Case

FORMAT = 1
_JUDGED_HOURS, _QUALIFIED_SCORE = 100, 0.40
_PACKAGES = (
    "mosaik",
    "mosaik-api-v3",
    "pandapower",
    "pvlib",
    "numba",
    "numpy",
    "pandas",
)


def run_score(rule: str, intervals: pd.DataFrame) -> float | None:
    """The paper pools all steps; PJM takes the mean of the intervals' scores."""
    if rule == "paper":
        columns = (
            intervals[name].to_numpy() for name in ("hours", "mean_request_mw", "mean_error_mw")
        )
        score = pooled_score(*columns)
    else:
        score = float(intervals["score"].mean())
    return None if math.isnan(score) else score


def _totals(case: Case, intervals: pd.DataFrame, *names: str) -> dict[str, float]:
    return {name: float(intervals[name].sum()) for name in map(case.scenario.money.name, names)}


def _disqualified(intervals: pd.DataFrame) -> str | None:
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


def regulation(case: Case, intervals: pd.DataFrame) -> dict[str, Any]:
    clock, market, hours = case.clock, case.scenario.market, intervals["hours"]
    figures = {
        "format": FORMAT,
        "start": clock.local(0).isoformat(),
        "end": clock.local(clock.steps).isoformat(),
        "steps": clock.steps,
        "score": run_score(market.score, intervals),
        "score_rule": market.score,
        "intervals": len(intervals),
        "intervals_scored": int(intervals["score"].count()),
        "intervals_paid": int(is_paid(intervals["score"], market.threshold).sum()),
        "mean_bid_mw": float((intervals["capacity_mw"] * hours).sum() / hours.sum()),
        **_totals(case, intervals, "mileage", "capacity_usd", "mileage_usd", "revenue_usd"),
        "mileage_ratio_from": case.pricing.ratio_origin,
    }
    figures |= {"availability": None, "endurance_short_hours": None}
    if "availability" in intervals:
        figures["availability"] = float((intervals["availability"] * hours).sum() / hours.sum())
        figures["intervals_paid"] = int((intervals["paid_mw"] > 0).sum())
        figures |= _totals(case, intervals, "endurance_short_hours")
    if market.score != "paper":
        case.notes.warn(_disqualified(intervals))
    if "bid_flagged" in intervals:
        figures["intervals_flagged"] = int(intervals["bid_flagged"].sum())
    return figures


def energy(case: Case, intervals: pd.DataFrame) -> dict[str, Any]:
    figures = _totals(
        case,
        intervals,
        *("battery_throughput_mwh", "battery_wear", "pv_mwh", "curtailed_mwh", "load_mwh"),
        *(f"{asset}_mwh" for asset in further_assets(case)),
        *("export_mwh", "import_mwh", "energy_usd", "load_usd", "wear_usd", "net_usd"),
    )
    figures["recharge_mwh"] = 0.0
    if "recharge_mwh" in intervals:
        figures |= _totals(case, intervals, "recharge_mwh", "recharge_usd")
    cycle_mwh = 2 * case.scenario.battery.energy_mwh
    cycles = figures["battery_throughput_mwh"] / cycle_mwh if cycle_mwh else 0.0
    return figures | {"equivalent_full_cycles": cycles}


@functools.cache
def _versions() -> dict[str, str]:
    own = {"hes-mosaik": hes_mosaik.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def provenance(case: Case) -> dict[str, Any]:
    notes = case.notes
    return {"versions": dict(_versions()), "inputs": notes.inputs, "warnings": list(notes.warnings)}


def as_row(summary: dict[str, Any]) -> dict[str, Any]:
    """The figures as one row of a table. A nested key is joined to its parent's."""
    left_out = ("format", "versions", "inputs", "advice")
    figures = {name: value for name, value in summary.items() if name not in left_out}
    return _flat(figures | {"warnings": " ".join(summary["warnings"])})


def _flat(figures: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, value in figures.items():
        is_nested = isinstance(value, dict)
        row |= _flat(value, f"{prefix}{name}_") if is_nested else {prefix + name: value}
    return row
