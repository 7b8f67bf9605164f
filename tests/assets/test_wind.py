"""Wind from a speed, a curve or measured power."""

import numpy as np
import pandas as pd
import pytest
import windpowerlib
from helpers import finish, run, scenario, series, sun, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError

HOURS = {"simulation__step": "1h", "simulation__start": "2021-06-21 10:00"}
CURVE = "speed [m/s],power [kW]\n3,0\n13,2000\n25,2000\n"


def available_mw(values, name, **changes):
    file, duration = series(values, "1h", name=name), f"{len(values)}h"
    settings = HOURS | {"wind__rated_mw": 4, "simulation__duration": duration} | changes
    return run(wind__file=file, **settings).timeseries["wind_available_mw"].to_numpy()


@pytest.mark.parametrize("name", ["E-82/2300", "V90/2000", "E-126/4200"])
def test_it_agrees_with_windpowerlib_s_model_chain(name):
    speeds = np.linspace(0, 22, 45)
    weather = pd.DataFrame({("wind_speed", 10): speeds, ("roughness_length", 0): np.nan})
    turbine = windpowerlib.WindTurbine(turbine_type=name, hub_height=120)
    chain = windpowerlib.ModelChain(turbine, wind_speed_model="hellman", hellman_exp=1 / 7)
    share = chain.run_model(weather).power_output / turbine.power_curve["value"].max()
    ours = available_mw(speeds, "wind speed 10 m", wind__turbine=name, wind__hub_height_m=120)
    assert ours == approx(4 * share.to_numpy(), abs=1e-9)


@pytest.mark.parametrize(
    ("heading", "value"),
    [("speed [m/s]", 8), ("Wind speed (km/h)", 28.8), ("wspd_knots", 15.55076), ("mph", 17.89549)],
)
def test_a_curve_of_one_s_own_and_the_unit_in_the_heading(write, heading, value):
    assert available_mw([value] * 2, heading, wind__turbine=write(CURVE)) == approx([2, 2], 1e-5)


def test_measured_power_is_taken_as_it_is(real):
    path = real / "wind_scada_2015-q1.csv"
    measured = pd.read_csv(path, index_col=0, parse_dates=True).loc["2015-01-05", "kw"]
    result = run(
        wind__file=path,
        wind__rated_mw=2.1,
        simulation__start="2015-01-05 00:00",
        simulation__duration="1d",
        simulation__step="10min",
    )
    assert result.timeseries["wind_available_mw"].to_numpy() == approx(measured.clip(0) / 1000)


def test_with_no_file_it_takes_the_weather_s_wind_at_its_height():
    result = run(wind__rated_mw=4, simulation__duration="1d", simulation__step="1h")
    assert result.summary["inputs"]["wind"]["height_m"] == "10"
    assert result.summary["wind_mwh"] > 0


def test_sun_and_wind_are_curtailed_in_proportion():
    rows = run(
        **sun(1),
        wind__file=series([3, 3], "1h", name="wind_mw"),
        wind__rated_mw=3,
        signal__file=series([0, -0.5, 1]),
        load__power_mw=0,
        battery__power_mw=0,
        control__mode="curtail",
    ).timeseries
    assert rows["pv_mw"].tolist() == approx([0.5, 0.25, 1])
    assert rows["wind_mw"].tolist() == approx([1.5, 0.75, 3])


def test_a_seasonal_bid_learns_from_sun_and_wind_together():
    result = run(
        **sun(1),
        wind__file=series([0.6] * 2, "1h", name="wind_mw"),
        wind__repeat=True,
        wind__rated_mw=1,
        simulation__start="2021-06-21 10:00",
        simulation__duration="1h",
        control__mode="green-load",
        market__bid="p50",
    )
    assert result.summary["mean_bid_mw"] == approx(5 + 1.6 / 2)


def test_another_simulator_may_give_the_wind():
    plant = scenario(wind__rated_mw=2, simulation__duration="1min", simulation__engine="mosaik")
    with world() as simulation:
        steady = series([1.5] * 2, "1h", name="wind_mw")
        wind = simulation.start("HesWind").Wind(scenario=plant, file=steady, repeat=True)
        result = finish(simulation, hes_mosaik.add_hes(simulation, plant, wind=wind))
    assert result.timeseries["wind_mw"].to_numpy() == approx(1.5)


@pytest.mark.parametrize(
    ("values", "name", "changes", "message"),
    [
        ([8, 8], "speed", {"wind__turbine": "E82-2301"}, "nearest types are .*E-82/2300"),
        ([8, -3], "speed", {}, "no wind speed from 0"),
        ([8, 9], "power", {}, "Set wind.unit"),
        ([8, 9], "power_mw", {}, "above wind.rated_mw"),
    ],
)
def test_bad_input(values, name, changes, message):
    with pytest.raises(InputError, match=message):
        available_mw(values, name, **changes)
