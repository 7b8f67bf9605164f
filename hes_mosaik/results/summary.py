"""The figures of `summary.json` that follow from the ledger."""

import functools
import math
import platform
from importlib import metadata
from typing import Any

import pandas as pd

import hes_mosaik
from hes_mosaik.assembly.case import Case
from hes_mosaik.market.scores import pooled_score
from hes_mosaik.market.settlement import is_paid
from hes_mosaik.report.findings import NOTABLE_LOSS
from hes_mosaik.results.ledger import further_assets

FORMAT = 1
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
    cycle_mwh = 2 * case.scenario.battery.energy_mwh
    cycles = figures["battery_throughput_mwh"] / cycle_mwh if cycle_mwh else 0.0
    return figures | {"equivalent_full_cycles": cycles}


def advice(case: Case, figures: dict[str, Any]) -> list[str]:
    """What to try against each cause of lost score."""
    lost, scenario = figures["score_lost"], case.scenario
    control, lines = scenario.control, []
    states = [state for state in ("full", "empty") if lost[f"battery_{state}"] > NOTABLE_LOSS]
    can_steer = control.mode != "self-consume" and scenario.load.power_mw > 0
    if states:
        if control.soc_policy == "steer":
            remedy = "Even steer could not avoid it: try a larger battery or a smaller market.bid."
        elif case.own_policy and can_steer:
            remedy = 'Let your policy act sooner, or compare it with control.soc_policy = "steer".'
        elif can_steer:
            remedy = 'Try control.soc_policy = "steer", which moves the SoC with the load.'
        else:
            remedy = 'control.soc_policy = "steer" could help, in a mode where the load may move.'
        lines.append(f"The battery ran {' and '.join(states)}, which cost score. {remedy}")
    if lost["taper"] > NOTABLE_LOSS:
        lines.append('The taper gave up tracking to hold the SoC; "steer" uses the load instead.')
    if lost["too_slow"] > NOTABLE_LOSS:
        lines.append("An asset was too slow, and no quicker one had room to make up. Bid less.")
    if lost["outside_envelope"] > NOTABLE_LOSS:
        lines.append('The bid was at times more than the plant could give; "firm" never is.')
    return lines


@functools.cache
def _versions() -> dict[str, str]:
    own = {"hes-mosaik": hes_mosaik.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def provenance(case: Case) -> dict[str, Any]:
    notes = case.notes
    return {"versions": dict(_versions()), "inputs": notes.inputs, "warnings": list(notes.warnings)}
