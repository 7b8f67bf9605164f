"""The chance bid against the paper's four, in green-load with steer, on NSRDB's year 2023."""

import hes_mosaik
from benchmarks.tools import NO_REAL, REAL
from hes_mosaik.studies.bids import PAPER_BIDS

WEATHER = REAL / "nsrdb_2023.csv"
YEAR = {
    "simulation.start": "2023-01-01 00:00",
    "simulation.timezone": "Etc/GMT+7",
    "control.mode": "green-load",
    "control.soc_policy": "steer",
    "weather.file": WEATHER,
    "prices.lmp_per_mwh": 30,
}
PLANTS = {
    "with 1 MW to recharge": {"control.recharge_mw": 1},
    "with no recharge": {},
    "25 MW of PV and load": {"pv.rated_mw": 25, "load.power_mw": 25},
}


def measure(quick):
    if not WEATHER.exists():
        yield NO_REAL
        return
    year = hes_mosaik.Scenario().replace(YEAR | {"simulation.duration": "1h" if quick else "365d"})
    for name, changes in list(PLANTS.items())[: 1 if quick else None]:
        table = hes_mosaik.compare_bids(year.replace(changes), strategies=[*PAPER_BIDS, "chance"])
        *paper, chance = table.itertuples()
        for row in (max(paper, key=lambda row: row.net_usd), chance):
            money = f"revenue ${row.revenue_usd:,.0f}, net ${row.net_usd:,.0f}"
            paid = f"{row.paid_share:.1%} paid, {row.intervals_flagged} flagged"
            yield f"{name}: {row.strategy}", f"{money}, {paid}"
