"""A plant that is too large for the far end of a SimBench feeder, on four kinds of terms.

It needs the extra "simbench". The signal is synthetic.
"""

import hes_mosaik

too_large = hes_mosaik.Scenario(
    simulation={
        "start": "2016-07-24 00:00",
        "duration": "2d",
        "timezone": "Europe/Berlin",
        "engine": "fast",
    },
    weather={"start": "2016-07-24 00:00"},  # puts the built-in year's noon at German noon
    pv={"rated_mw": 2},
    battery={"power_mw": 1.5, "energy_mwh": 3},
    load={"power_mw": 1},
    control={"mode": "curtail", "soc_policy": "steer"},
    prices={"lmp_usd_per_mwh": 30},
    grid={"network": "1-MV-rural--0-sw", "bus": 47, "profiles": "network", "tap_band": [1, 1.02]},
)
hosted = hes_mosaik.hosting(too_large, buses=[47]).iloc[0]
terms = {
    "none": {},
    "a fixed limit": {
        "plant.export_limit_mw": hosted["export_mw"],
        "plant.import_limit_mw": hosted["import_mw"],
    },
    "a flexible connection": {"plant.export_limit_mw": "grid", "plant.import_limit_mw": "grid"},
    "volt-var": {"plant.volt_var": "ieee1547-b"},
}

found = {name: hes_mosaik.run(too_large.replace(own)).summary for name, own in terms.items()}

print("| terms | outside the band | overloaded | curtailed | mean bid | revenue | with energy |")
print("| --- | --- | --- | --- | --- | --- | --- |")
for name, summary in found.items():
    grid = summary["grid"]
    print(
        f"| {name} | {grid['outside_band_hours']:.2f} h | {grid['overloaded_hours']:.2f} h "
        f"| {summary['curtailed_mwh']:.1f} MWh | {summary['mean_bid_mw']:.2f} MW "
        f"| ${summary['revenue_usd']:,.0f} | ${summary['net_usd']:,.0f} |"
    )
