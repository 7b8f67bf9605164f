"""The laws that hold for every scenario. docs/architecture.md lists them.

A new setting joins `SETTINGS` or `TYPES` here. The last test fails until it has.
"""

import tempfile
from itertools import pairwise

import numpy as np
import pandas as pd
from helpers import ENGINES, FLYWHEEL, HEATER, POLICIES, RIVER, START, assert_same, series
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import hes_mosaik
from hes_mosaik.control.envelope import MODES
from hes_mosaik.engines import execute
from hes_mosaik.engines.fast import run_fast
from hes_mosaik.market.products import NAMES
from hes_mosaik.scenario import keys
from hes_mosaik.settings.sections import FILE_KEYS
from hes_mosaik.system.build import build
from hes_mosaik.system.inputs import reader_of

STEPS = 36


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
        "market.service": pick(*["regulation"] * 5, *NAMES),
        "market.bid": pick(*["envelope", "firm"] * 3, 0.0, 1.5, 9.0, bid, "p75", "mean", "chance"),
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
        own = drawn(*TYPES[kind], one_in=3) | drawn({}, *SLOW, one_in=9)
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
    changes["signal.file"] = file("signal", -1, 1)(draw, step)
    if changes["market.service"] != "regulation":
        changes |= {
            "signal.file": file("Hz", 49.5, 50.5)(draw, step),
            "market.score": None,
            "prices.rega_file": None,
        }
        changes["market.bid"] = (
            "firm" if changes["market.bid"] == "chance" else changes["market.bid"]
        )
    if "prices.lmp_file" in changes:
        changes["prices.lmp_per_mwh"] = None
    on_grid = drawn(draw(st.sampled_from([{}] * 20 + ON_A_GRID)))
    return (
        changes,
        assets,
        on_grid and on_grid | {"grid.network": "connection-point", "grid.bus": "plant"},
    )


def scenario_of(changes, assets):
    return hes_mosaik.Scenario(assets=assets).replace(changes)


def plain_run(changes, assets):
    """In plain Python, since each new set of parts would be compiled anew."""
    return execute(build(reader_of(scenario_of(changes, assets))), run_fast)


def scaled(settings, factor):
    """With every MW and MWh times a factor."""
    found = dict(settings)
    for key, value in settings.items():
        is_size = (
            key.endswith(("_mw", "_mwh", "_mw_per_s", "head_m", "bid")) and "prices" not in key
        )
        if is_size and isinstance(value, float | int):
            found[key] = factor * value
        elif key == "vehicles":
            found[key] = value.assign(energy_mwh=factor * value["energy_mwh"])
    return found


def assert_same_plant(first, second, factor=1.0):
    """All that they have in common, but for their assets' own columns."""
    for one, other in ((first.timeseries, second.timeseries), (first.intervals, second.intervals)):
        for name in one.columns[1:].intersection(other.columns):
            is_size = (
                name.endswith(("_mw", "_mwh", "_mvar", "_usd", "_eur", "_gbp", "_sek"))
                and "_per_" not in name
            )
            wanted = one[name].astype(float) * (factor if is_size else 1)
            tolerance = 1e-9 if one is first.timeseries else 1e-6
            if not name.startswith("asset"):
                assert other[name].astype(float).to_numpy() == approx(
                    wanted, abs=tolerance, nan_ok=True
                ), name


def check_energy(result, assets):
    rows, summary, hours = (
        result.timeseries,
        result.summary,
        result.intervals["hours"].sum() / STEPS,
    )
    signs = {
        name: -1 if about["role"] == "consumer" else 1 for name, about in summary["assets"].items()
    }
    assert rows["hes_mw"].to_numpy() == approx(
        sum(sign * rows[f"{k}_mw"] for k, sign in signs.items()), abs=1e-9
    )
    net_mwh = summary["export_mwh"] - summary["import_mwh"]
    assert net_mwh == approx(sum(sign * summary[f"{k}_mwh"] for k, sign in signs.items()), abs=1e-9)
    assert net_mwh == approx(rows["hes_mw"].sum() * hours, abs=1e-9)
    for name, own in result.scenario.assets.items():
        power_mw = rows[f"{name}_mw"].to_numpy()
        assert summary[f"{name}_mwh"] == approx(power_mw.sum() * hours, abs=1e-9)
        if f"{name}_available_mw" in rows:
            assert rows[f"{name}_mw"].between(0, rows[f"{name}_available_mw"]).all()
        elif assets[name]["type"] == "battery" and own.power_mw:
            cells_mw, soc = power_mw + own.standby_mw, rows[f"{name}_soc"].to_numpy()
            drawn_mw = np.where(
                cells_mw > 0, cells_mw / own.discharge_efficiency, cells_mw * own.charge_efficiency
            )
            health = rows.get(f"{name}_soh", pd.Series(1.0, rows.index)).shift().to_numpy()
            fall_mwh = -np.diff(soc, prepend=own.soc_initial) * own.energy_mwh * health
            assert fall_mwh[1:] == approx(drawn_mw[1:] * hours, abs=1e-9)
            assert own.soc_min <= soc.min() <= soc.max() <= own.soc_max


def check_promises(result):
    rows, summary, plant = result.timeseries, result.summary, result.scenario
    for name, sign in (("export_limit_mw", 1), ("import_limit_mw", -1)):
        if name in rows:
            assert (sign * rows["baseline_mw"] <= rows[name] + 1e-9).all()  # so is what is traded
            assert (
                summary["limits"]["over_hours"]
                or (sign * rows["hes_mw"] <= rows[name] + 1e-9).all()
            )
    if plant.market.bid == "firm":
        assert summary["score_lost"]["outside_envelope"] == approx(0, abs=1e-9)


def with_another_future(settings, cut):
    found = dict(settings)
    for key, value in settings.items():
        if isinstance(value, pd.Series):
            found[key] = value.where(np.arange(len(value)) < cut, value.to_numpy()[::-1])
        elif key == "vehicles":
            found[key] = value[value["arrival"] < settings["until"]]
    found.pop("until", None)
    return found


@given(scenarios(), st.integers(1, STEPS - 1), st.sampled_from(range(5)))
def test_any_scenario_keeps_the_laws(drawn, cut, turn):
    changes, assets, on_grid = drawn
    whole = plain_run(changes, assets)
    check_energy(whole, assets)
    check_promises(whole)

    halves = {name + half: scaled(own, 0.5) for name, own in assets.items() for half in "ab"}
    assert_same_plant(whole, plain_run(changes, halves))

    # Another order, other names, a plain section for the first of ours, and one more rated 0.
    others = {f"z{k}": own for k, own in enumerate(reversed(assets.values()))}
    if (kind := others["z0"]["type"]) in ("battery", "pv", "load") and len(others) > 1:
        plain = {f"{kind}.{key}": value for key, value in others.pop("z0").items() if key != "type"}
    else:
        plain = {}
    others["idle"] = [
        {"type": "pv", "rated_mw": 0},
        {"type": HEATER, "power_mw": 0},
        {"type": "wind"},
    ][turn % 3]
    if any(
        about["role"] == "storage" and about["rated_mw"]
        for about in whole.summary["assets"].values()
    ):
        others["spare"] = {"type": "battery", "power_mw": 0, "soc_initial": 0.2, "standby_mw": 1}
    assert_same_plant(whole, plain_run(changes | plain, others))

    doubled = {name: scaled(own, 2) for name, own in assets.items()}
    assert_same_plant(whole, plain_run(scaled(changes, 2), doubled), 2)

    until = {"until": whole.timeseries["time"][cut].tz_localize(None)}
    later = {name: with_another_future(own | until, cut) for name, own in assets.items()}
    assert_same(
        plain_run(with_another_future(changes, cut), later).timeseries[:cut], whole.timeseries[:cut]
    )

    if turn == 0 or on_grid:  # these take seconds
        check_engines(scenario_of(changes | on_grid, assets), 1e-4 if on_grid else 1e-9)


def check_engines(scenario, tolerance):
    results = [
        hes_mosaik.run(scenario.replace({"simulation.engine": engine})) for engine in ENGINES
    ]
    check_promises(results[0])
    simulation = hes_mosaik.Simulation(scenario)
    while not simulation.done:
        simulation.step()
    with tempfile.TemporaryDirectory() as folder:
        saved = hes_mosaik.Scenario.from_toml(results[0].save(folder) / "scenario.toml")
        results += [simulation.result(), hes_mosaik.run(saved)]
    for first, second in pairwise(results):
        assert_same(second.timeseries, first.timeseries, atol=tolerance)
        assert_same(
            second.intervals, first.intervals.filter(second.intervals.columns), atol=1e3 * tolerance
        )


#: These say how a file is read or a result is written, and tests/inputs and tests/grid draw them.
READING = {
    *FILE_KEYS,
    "column",
    "scale",
    "unit",
    "stamp",
    "step",
    "seed",
    "locale",
    "lmp_column",
    "node",
}
ELSEWHERE = ("output.", "simulation.", "grid.profiles", "load.vehicles_")


def test_every_setting_is_drawn():
    drawn = {key for group in (*SETTINGS, *ON_A_GRID) for key in group}
    drawn |= {
        f"{kind}.{key}"
        for kind, groups in TYPES.items()
        for group in (*groups, *SLOW)
        for key in group
    }
    drawn |= {"signal.file", "market.history", "grid.network", "grid.bus"}
    left = [
        key
        for key in keys()
        if key.replace("_usd", "") not in drawn and not key.startswith(ELSEWHERE)
    ]
    assert [key for key in left if key.partition(".")[2] not in READING] == []
