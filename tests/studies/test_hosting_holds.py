"""What `hosting` and the limit "grid" allow, a real run keeps to, also while a tap waits."""

import numpy as np
import pandapower as pp
import pytest
from grids import VALLEY, battery_alone, regulated
from helpers import scenario, series
from pytest import approx

import hes_mosaik

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")

BAND = {"grid__tap_band": [1.02, 1.04]}
BOTH = {"plant__export_limit_mw": "grid", "plant__import_limit_mw": "grid"}
#: Harder than any real signal: it rests at one end until the taps have settled, and then jumps.
SWINGS = series(np.repeat([0, 1, -1, 1, -1, 0.3, -1, 1, -0.5, 1, -1, 1], 150))
LOOSE = {"grid__flicker_limit": 99, "grid__step_limit": 1}


def plant(net, bus=3, **changes):
    alone = {"pv__rated_mw": 0, "load__power_mw": 0, "battery__energy_mwh": 1e4, **LOOSE}
    return scenario(
        **{"signal__file": SWINGS, **alone, **changes}, grid__network=net, grid__bus=bus
    )


def allowed(chosen):
    return hes_mosaik.hosting(chosen, buses=[chosen.grid.bus]).iloc[0]


def grid_at(chosen, bid_mw):
    return hes_mosaik.run(chosen.replace({"market.bid": float(bid_mw)})).summary["grid"]


def seeded(seed):
    """A third have no regulator at work, and a third have a second one further out."""
    random = np.random.default_rng(seed)
    net = regulated(
        *random.uniform([4, 1], [8, 4]), random.choice([0.01, 0.1, 1]), random.uniform(0.3, 1)
    )
    low_pu, bus = random.uniform(0.99, 1.015), 3
    changes = (
        {"grid__tap_band": [low_pu, low_pu + random.uniform(0.012, 0.025)]} if seed % 3 else {}
    )
    if seed % 3 == 2:
        out, bus = pp.create_buses(net, 2, 12.47)
        net.trafo.loc[1] = net.trafo.loc[0]
        net.trafo.loc[1, ["hv_bus", "lv_bus"]] = 3, out
        pp.create_line_from_parameters(net, out, bus, 2, 0.3, 0.4, 0, 0.4)
    if seed % 2:
        loads_mw = net.load.p_mw[0] * (1 + 0.3 * np.sin(np.arange(12) / 2))
        changes["grid__profiles"] = series(loads_mw, "5min", name="load.0.p_mw")
    return plant(
        net,
        int(bus),
        battery__power_mw=9,
        plant__power_factor=random.choice([1, 1, 0.98]),
        **changes,
    )


@pytest.mark.parametrize("seed", range(6))
def test_on_any_feeder(seed):
    chosen = seeded(seed)
    bid_mw = allowed(chosen)["regulation_mw"]
    kept, bold = grid_at(chosen, bid_mw), grid_at(chosen, 2.5 * bid_mw)
    flexible = hes_mosaik.run(chosen.replace({k.replace("__", "."): v for k, v in BOTH.items()}))
    for grid in (kept, flexible.summary["grid"]):
        assert (grid["outside_band_hours"], grid["overloaded_hours"]) == (0, 0)
    assert bold["outside_band_hours"] + bold["overloaded_hours"] > 0
    assert flexible.summary["mean_bid_mw"] > 0.6 * bid_mw


def test_behind_a_regulator_on_a_real_day(real):
    day = {"signal__file": real / "regd_2020-07-22.csv", "simulation__start": "2020-07-22 10:00"}
    chosen = plant(regulated(), **BAND, **day, simulation__duration="4h")
    row = allowed(chosen)
    assert row["regulation_limit"] == "overvoltage while a tap waits"
    assert 0.85 < row["regulation_mw"] < 1.3 < 3.5 < row["import_mw"]
    assert grid_at(chosen, row["regulation_mw"])["outside_band_hours"] == 0


def test_on_an_opendss_feeder():
    chosen = plant(VALLEY, "quarry", simulation__duration="30min")
    row = allowed(chosen)
    assert "while a tap waits" in row["regulation_limit"]
    assert grid_at(chosen, row["regulation_mw"])["outside_band_hours"] == 0
    assert grid_at(chosen, 2 * row["regulation_mw"])["outside_band_hours"] > 0
    flexible = hes_mosaik.run(plant(VALLEY, "quarry", simulation__duration="30min", **BOTH)).summary
    assert flexible["grid"]["outside_band_hours"] == 0
    assert flexible["mean_bid_mw"] == approx(row["regulation_mw"], rel=0.05)
    for sign, kind in ((1, "export"), (-1, "import")):
        steady = plant(VALLEY, "quarry", signal__file=series([sign] * 30), battery__power_mw=20)
        is_kept = [
            not (grid := grid_at(steady, share * row[f"{kind}_mw"]))["outside_band_hours"]
            and not grid["overloaded_hours"]
            for share in (0.99, 1.5)
        ]
        assert is_kept == [True, False]


def test_a_limit_in_one_direction_is_steady_whatever_the_plant_s_size_and_says_so():
    for size_mw in (3, 5):
        result = battery_alone(regulated(8, 3), 3, size_mw, **BAND, plant__import_limit_mw="grid")
        assert result.timeseries["import_limit_mw"][0] == approx(2.529, abs=0.002)
        assert "while a tap waits (trafo 0 (regulator))" in result.summary["warnings"][0]


@pytest.mark.parametrize("vk_percent", [0.1, 0.01])
def test_a_stiff_regulator_is_no_collapse(vk_percent):
    row = allowed(plant(regulated(vk_percent=vk_percent), **BAND))
    assert (row["import_limit"], row["import_mw"]) == ("undervoltage", approx(3.8, abs=0.1))


@pytest.mark.parametrize(
    ("net", "bus", "changes"),
    [
        (regulated(), 3, BAND),
        (regulated(), 3, BAND | {"plant__volt_var": "ieee1547-b"}),
        (VALLEY, "quarry", {}),
    ],
    ids=["pandapower", "volt-var", "OpenDSS"],
)
def test_a_most_number_of_tap_moves(net, bus, changes):
    hour = {"signal__file": None, "simulation__duration": "30min", "grid__voltage_band": [0.9, 1.1]}
    chosen = plant(net, bus, **changes, **hour, grid__tap_moves_limit=150)
    row = allowed(chosen)
    assert row["regulation_limit"] == "tap moves"
    assert grid_at(chosen, row["regulation_mw"])["tap_moves_per_day"] <= 150
    bold = hes_mosaik.run(chosen.replace({"market.bid": 1.3 * row["regulation_mw"]}))
    assert bold.summary["grid"]["tap_moves_per_day"] == 48 * (
        bold.taps["trafo"].value_counts().max() - 1
    )
    assert "over the limit of 150" in " ".join(repr(bold).split())
