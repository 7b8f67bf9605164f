"""Whole scenarios, drawn from all settings. A new setting joins `SETTINGS` or `TYPES` here."""

import numpy as np
import pandas as pd
from helpers import FLYWHEEL, HEATER, POLICIES, RIVER, ROOT, START, series
from hypothesis import strategies as st

from hes_mosaik.control.envelope import MODES
from hes_mosaik.market.products import NAMES

STEPS = 36
PRODUCT = f"{ROOT}/scenarios/my_product.py:product"


def pick(*values):
    return lambda draw, step: draw(st.sampled_from(values))


def between(low, high):
    """In thousandths of the range, so that no value is merely rounding."""
    return lambda draw, step: low + (high - low) * draw(st.integers(0, 1000)) / 1000


def steps(*counts):
    return lambda draw, step: f"{draw(st.sampled_from(counts)) * step}s"


def file(name, low, high, held=3):
    def values(draw, step):
        rng = np.random.default_rng(draw(st.integers(0, 999)))
        return series(
            rng.uniform(low, high, STEPS).repeat(held)[: STEPS + 1], f"{step}s", name=name
        )

    return values


def vehicles(draw, step):
    stay = st.tuples(st.integers(0, STEPS - 1), st.integers(1, STEPS), st.integers(1, 20))
    rows = [
        (
            *(pd.Timestamp(START) + pd.Timedelta(k * step, "s") for k in (at, at + count)),
            mw * step / 36e3,
        )
        for at, count, mw in [(0, STEPS, 5), *draw(st.lists(stay, max_size=4))]
    ]
    return pd.DataFrame(rows, columns=["arrival", "departure", "energy_mwh"])


def policy(now):
    now.memory[0] += 0.2 * (now.request_mw - now.memory[0])
    sunny_mw = 0.1 * (now.pv_available_mw - now.wind_available_mw)
    return now.battery_power_mw * (now.soc - 0.5) - now.memory[0] + sunny_mw


def bid(outlook):
    return outlook.flex_up_mw * outlook.soc + outlook.past_pv_available_mw[
        -3:
    ].sum(), outlook.flex_down_mw / 2


RATING = pick(0.5, 2.0, 3.7, 0.0)
SLOW = [{"ramp_mw_per_s": between(0.002, 0.5)}, {"lag": steps(1, 3)}, {"delay": steps(1, 2)}]
PRICED = {"cost_per_kw": between(0, 2000)}
#: With a grid, any asset may have this.
PLACED = {"bus": pick("substation", 2)}
#: By type: the settings that are always drawn, and then groups that are drawn now and then.
TYPES = {
    "battery": [
        {
            "power_mw": RATING,
            "energy_mwh": pick(0.01, 0.2, 5.0, 0.0),
            "soc_initial": between(0.3, 0.7),
        },
        {"soc_min": between(0, 0.3), "soc_max": between(0.7, 1)},
        {"charge_efficiency": between(0.5, 1), "discharge_efficiency": between(0.5, 1)},
        {"cycle_life": between(100, 9000), "cycle_life_exponent": between(1, 2)},
        {"ageing": pick("lfp"), "temperature_c": between(0, 50), "age": pick("0s", "300d")},
        {"standby_mw": between(0, 0.05)},
        {"cost_per_kwh": between(0, 500)},
    ],
    "pv": [
        {"rated_mw": RATING},
        {
            "tilt_deg": between(5, 60),
            "azimuth_deg": between(90, 270),
            "latitude_deg": pick(40),
            "longitude_deg": pick(-75),
        },
        {
            "cell_isc_a": between(3, 9),
            "cell_i0_a": pick(1e-9),
            "cell_rp_ohm": between(5, 50),
            "cell_rs_ohm": pick(0, 0.002),
        },
        {"file": file("ghi", 0, 1100)},
    ],
    "wind": [
        {"rated_mw": RATING, "file": file("wind speed", 0, 20), "height_m": pick(10, 80)},
        {"turbine": pick("V90/2000"), "hub_height_m": between(60, 140)},
    ],
    "load": [
        {"power_mw": pick(0.5, 2.0, 3.7)},
        {"min_mw": between(0, 0.2), "daily_mwh": between(0, 11)},
        {"vehicles": vehicles, "charger_mw": between(0.1, 1)},
    ],
    HEATER: [{"power_mw": RATING, "tank_mwh": pick(0.002, 0.1), "demand_mw": between(0, 0.4)}],
    RIVER: [{"rated_mw": RATING, "file": file("flow", 0, 60), "head_m": between(1, 9)}],
    FLYWHEEL: [{"power_mw": RATING, "energy_mwh": pick(0.005, 0.1)}],
}
HISTORY = (
    series(np.random.default_rng(0).uniform(0, 900, 96), "1h", "2020-06-20", "ghi")
    .to_frame()
    .assign(**{"wind speed at 10 m": 7.0})
)
SETTINGS = [
    {
        "control.mode": pick(*MODES),
        "control.soc_policy": pick(*POLICIES, policy),
        "market.service": pick(*["regulation"] * 5, *NAMES, PRODUCT),
        "market.bid": pick(*["envelope", "firm"] * 3, 0.0, 1.5, 9.0, bid, "p75", "mean", "chance"),
        "market.ahead_mw": between(0, 3),
        "market.interval": steps(12, 30),
        "weather.file": file("ghi", 0, 1100),
    },
    {"control.soc_band": pick((0.45, 0.55)), "control.soc_buffer": between(0, 0.1)},
    {"control.steer_reserve": pick("10s", "1h"), "control.steer_memory": pick("1min")},
    {
        "control.recharge_mw": between(0.1, 1),
        "control.recharge_block": steps(1, 4),
        "control.recharge_lead": steps(0, 3),
    },
    {"market.endurance": pick("1min", "2h")},
    {"signal.delay": steps(1, 3), "signal.loss": between(0, 0.5), "signal.nominal_hz": pick(50)},
    {"prices.energy_up_per_mwh": between(0, 300), "prices.energy_down_per_mwh": between(-50, 50)},
    {"plant.export_limit_mw": between(0, 4)},
    {"plant.import_limit_mw": between(1, 4)},
    {"plant.power_factor": between(0.8, 1), "plant.reactive_power": pick("absorb", "supply")},
    {
        "market.score": pick("pjm-legacy", "pjm-2025"),
        "market.threshold": between(0, 0.9),
        "prices.mileage_ratio": between(1, 4),
    },
    {
        "market.confidence": between(0.5, 1),
        "market.overbid_factor": between(1, 2),
        "market.min_bid_mw": between(0, 1),
        "market.history_days": pick("odd", "even"),
    },
    {
        "prices.currency": pick("SEK"),
        "prices.capacity_per_mw_h": between(0, 50),
        "prices.mileage_per_mw": between(0, 1),
    },
    {
        "prices.capacity_up_per_mw_h": between(0, 50),
        "prices.capacity_down_per_mw_h": between(0, 50),
    },
    {
        "prices.load_per_mwh": between(0, 90),
        "prices.battery_per_mwh": between(0, 4e5),
        "prices.lmp_per_mwh": between(-20, 90),
    },
    {
        "prices.lmp_file": file("lmp", -20, 200),
        "prices.file": file("capacity price", 0, 60),
        "prices.rega_file": file("rega", -1, 1),
    },
    {
        "market.bid": pick("plan"),
        "market.forecast": pick("yesterday"),
        "market.horizon": steps(30, 90),
        "prices.lmp_file": file("lmp", -20, 200),
    },
    {
        "finance.years": pick(15, 1, 40),
        "finance.discount_rate": between(0, 0.2),
        "finance.upkeep_share": between(0, 0.1),
    },
]
#: The laws that double a plant double these too, so the frequency stays.
AREA = [
    {
        "area.preset": pick("gb", "ce", "nordic"),
        "area.nominal_hz": pick(50),
        "area.plants": pick(0, 1, 30),
        "area.stored_mws": between(1e6, 2e6),
        "area.damping_mw_per_hz": between(400, 2000),
        "area.reserve_mw_per_hz": between(1000, 9000),
        "area.reserve_mw": between(100, 2000),
        "area.agc_mw": pick(0, 500),
    },
    {
        "area.dead_band_hz": pick(0.02),
        "area.governor_lag": steps(1),
        "area.turbine_lag": pick("1s"),
    },
    {"area.agc_time": steps(60), "area.agc_lag": steps(0, 9)},
]
SHORTFALLS = [
    {"area.trip_mw": between(-900, 900), "area.trip_at": steps(0, 5)},
    {"area.imbalance_mw": between(0, 300)},
    {"area.file": file("shortfall MW", -800, 800)},
]
#: With a grid, one of these. The laws that compare two plants leave them out.
ON_A_GRID = [
    {
        "plant.volt_var": pick("ieee1547-a"),
        "plant.rated_mva": pick(30),
        "plant.voltage_response": steps(1, 5),
        "plant.power_factor": pick(1),
    },
    {"plant.volt_watt": pick(((1.0, 1.0), (1.01, 0.0)))},
    {"plant.export_limit_mw": pick("grid"), "grid.voltage_band": pick((0.99, 1.004))},
    {
        "grid.tap_band": pick((0.99, 1.01)),
        "grid.tap_delay": steps(0, 2),
        "grid.step_limit": pick(0.001),
        "grid.flicker_limit": pick(0.1),
        "grid.tap_moves_limit": pick(50),
    },
    {
        "grid.own_limits": pick(True),
        "grid.record_buses": pick(["substation", 0]),
        "grid.record_lines": pick("cable"),
        "grid.record_trafos": pick(0),
    },
]


@st.composite
def scenarios(draw):
    """Changes by key, the named assets, and the changes that put them on a grid."""
    step = draw(st.sampled_from([10, 2, 60]))

    def drawn(always, *groups, one_in=4):
        chosen = [
            always,
            *(g for g in groups if draw(st.sampled_from([True, *[False] * (one_in - 1)][::-1]))),
        ]
        return {key: value(draw, step) for group in chosen for key, value in group.items()}

    assets = {}
    for k, kind in enumerate(
        draw(
            st.lists(
                st.sampled_from(["battery", "battery", "load", *TYPES]), min_size=1, max_size=4
            )
        )
    ):
        own = drawn(*TYPES[kind], one_in=3) | drawn({}, *SLOW, one_in=9) | drawn({}, PRICED)
        assets[f"asset{k}"] = {
            "type": kind,
            **own,
            **({"min_mw": None, "daily_mwh": None} if "vehicles" in own else {}),
        }
    assets = {name: {k: v for k, v in own.items() if v is not None} for name, own in assets.items()}
    changes = drawn(*SETTINGS) | {"simulation.start": START, "simulation.step": f"{step}s"}
    changes |= {
        "simulation.duration": f"{STEPS * step}s",
        "grid.network": "none",
        "market.history": HISTORY,
    }
    kinds = {own["type"] for own in assets.values()}
    is_apart = kinds & {"pv", "wind"} or changes.get("market.history_days") == "odd"
    if RIVER in kinds and is_apart and changes["market.bid"] in ("p75", "mean", "chance"):
        changes["market.bid"] = "envelope"  # its own file shares no time with what is learnt from
    changes["signal.file"] = file("signal", -1, 1)(draw, step)
    if changes["market.service"] != "regulation":
        changes |= {
            "signal.file": file("Hz", 49.5, 50.5)(draw, step),
            "market.score": None,
            "prices.rega_file": None,
        }
    if changes["market.service"] == "afrr":
        changes["signal.file"] = file("setpoint MW", -6, 6)(draw, step)
    if draw(st.sampled_from([False] * 5 + [True])):
        changes |= drawn(*AREA)
        is_fed = changes["signal.file"].name == ("signal" if changes["area.agc_mw"] else "Hz")
        if changes["signal.file"].name != "Hz" or (is_fed and draw(st.booleans())):
            changes |= drawn(draw(st.sampled_from(SHORTFALLS)))
            changes |= {"signal.file": None, "prices.rega_file": None} if is_fed else {}
    if "prices.lmp_file" in changes:
        changes["prices.lmp_per_mwh"] = None
    on_grid = drawn(draw(st.sampled_from([{}] * 20 + ON_A_GRID)))
    if on_grid and draw(st.booleans()):
        on_grid |= {f"assets.asset0.{key}": value for key, value in drawn(PLACED).items()}
    return (
        changes,
        assets,
        on_grid and on_grid | {"grid.network": "connection-point", "grid.bus": "plant"},
    )
