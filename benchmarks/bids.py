"""The chance bid against the paper's four, in green-load with steer, on NSRDB's year 2023."""

import hes_mosaik
from benchmarks.tools import NO_REAL, REAL, REAL_DAYS, seconds
from hes_mosaik.assembly.case import Case
from hes_mosaik.studies.bids import LEDGER_ONLY, PAPER_BIDS

WEATHER = REAL / "nsrdb_2023.csv"
BASE = {"control.mode": "green-load", "control.soc_policy": "steer", "weather.file": WEATHER}
YEAR = {"simulation.start": "2023-01-01 00:00", "simulation.timezone": "Etc/GMT+7"}


def compare(scenario):
    table = hes_mosaik.compare_bids(scenario, strategies=[*PAPER_BIDS, "chance"])
    floored = scenario.replace({"market.min_bid_mw": scenario.battery.power_mw})
    rows = [
        *table.itertuples(),
        *hes_mosaik.compare_bids(floored, strategies=["chance"]).itertuples(),
    ]
    best = max(rows[:4], key=lambda row: row.revenue_usd)
    for name, row in ((best.strategy, best), ("chance", rows[4]), ("chance, floored", rows[5])):
        yield (
            name,
            (
                f"{row.mean_bid_mw:.2f} MW, score {row.score:.3f}, {row.paid_share:.1%} paid, "
                f"${row.revenue_usd:,.0f}, {row.intervals_flagged} flagged"
            ),
        )


def measure(quick):
    if not WEATHER.exists():
        yield NO_REAL
        return
    for pv_mw in (3, 25)[: 1 if quick else 2]:
        plant = hes_mosaik.Scenario(pv={"rated_mw": pv_mw}, load={"power_mw": pv_mw}).replace(BASE)
        year = plant.replace(YEAR | {"simulation.duration": "1h" if quick else "365d"})
        runs = {"a synthetic year's even days": year}
        for day in [] if quick else REAL_DAYS:
            # The same day of the year 2023, at the same hour of its own clock.
            start = Case(hes_mosaik.Scenario(signal={"file": day})).clock.local(0)
            lined_up = f"{start:2023-%m-%d %H:%M}"
            runs[day.stem] = plant.replace({"signal.file": day, "weather.start": lined_up})
        for run, scenario in runs.items():
            for name, figure in compare(scenario):
                yield f"PV {pv_mw} MW, {run}: {name}", figure
    alone = year.replace(LEDGER_ONLY | {"market.bid": "chance"})
    yield "a year of chance takes", f"{seconds(hes_mosaik.run, alone):.0f} s"
