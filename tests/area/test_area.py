"""A control area, against reference values from two other programs and against scipy's solver."""

import numpy as np
import pytest
from helpers import ENGINES, assert_same, battery, finish, in_every_engine, named, series, world
from pytest import approx
from scipy.integrate import solve_ivp

import hes_mosaik
from hes_mosaik import InputError
from hes_mosaik.cli.describe import describe
from hes_mosaik.results.area import AreaTally
from hes_mosaik.system.build import build
from hes_mosaik.system.inputs import reader_of


def plants(mw, preset="ce", duration="1min", step="1s", **changes):
    """Ideal ones, of which each bids 1 MW."""
    run = {"simulation__duration": duration, "simulation__step": step, "market__service": "fcr"}
    area = {"market__bid": 1, "area__preset": preset, "area__plants": mw}
    return named({"store": battery(2, 100)}, **run | area | changes)


def area_of(scenario):
    return hes_mosaik.run(scenario).summary["area"]


@pytest.mark.parametrize(
    ("preset", "trip_mw", "fall_hz", "seconds"),
    [
        ("textbook", 50, 0.893, 1.22),
        ("ce", 3000, 0.5527, 13.9),
        ("nordic", 1450, 0.769, 7.1),
        ("gb", 1320, 0.844, 8.6),
    ],
)
def test_each_preset_s_design_incident(preset, trip_mw, fall_hz, seconds):
    result = hes_mosaik.run(plants(0, preset, "20s", "20ms", area__trip_mw=trip_mw))
    area, values_hz = result.summary["area"], result.timeseries["frequency_hz"]
    assert area["nominal_hz"] - area["frequency_min_hz"] == approx(fall_hz, abs=5e-4)
    assert values_hz.idxmin() * 0.02 == approx(seconds, abs=0.06)
    assert area["without_plant"].items() <= area.items()
    assert not result.summary["warnings"]
    coarse = hes_mosaik.run(plants(0, preset, "20s", "4s", area__trip_mw=trip_mw))
    assert coarse.timeseries["frequency_hz"].tolist() == approx(values_hz[::200].tolist(), abs=2e-4)
    assert ("is long for this area" in " ".join(coarse.summary["warnings"])) == (preset != "ce")


@pytest.mark.parametrize(
    ("mw", "fine_hz", "coarse_hz", "settled_hz"),
    [(0, 0.5527, 0.5527, 0.1818), (500, 0.4130, 0.4159, 0.1579), (1500, 0.2263, 0.2335, 0.1250)],
)
def test_fcr_stops_the_fall(mw, fine_hz, coarse_hz, settled_hz):
    fine = area_of(plants(mw, step="100ms", area__trip_mw=3000))
    coarse = in_every_engine(plants(mw, duration="20s", area__trip_mw=3000)).summary["area"]
    assert [50 - own["frequency_min_hz"] for own in (fine, coarse)] == approx(
        [fine_hz, coarse_hz], abs=2e-4
    )
    assert fine["rocof_max_hz_per_s"] == approx(3000 * 50 / 1.5e6, rel=0.01)
    long = hes_mosaik.run(plants(mw, duration="10min", area__trip_mw=3000))
    assert 50 - long.timeseries["frequency_hz"].iloc[-1] == approx(settled_hz, abs=1e-4)
    assert not long.summary["warnings"]


@pytest.mark.parametrize(("mw", "rms_mhz"), [(0, 14.72), (1000, 13.45), (2000, 12.50)])
def test_secondary_control_makes_the_signal(mw, rms_mhz):
    agc = {"market__service": "regulation", "area__trip_mw": 1000, "area__agc_mw": 2000}
    result = hes_mosaik.run(plants(mw, duration="30min", step="2s", **agc))
    area = result.summary["area"]
    assert (area["frequency_rms_mhz"], area["without_plant"]["frequency_rms_mhz"]) == approx(
        (rms_mhz, 14.72), abs=0.006
    )
    assert result.timeseries["signal"].iloc[-1] == approx(0.5, abs=1e-3)
    in_every_engine(plants(mw, step="2s", **agc))


def test_a_file_of_shortfalls_against_scipy():
    shortfall_mw = np.random.default_rng(0).uniform(-1500, 1500, 12)
    own = {"area__file": series(shortfall_mw, "10s"), "area__turbine_lag": "2s"}
    rows = in_every_engine(plants(0, "gb", "2min", "10s", **own)).timeseries

    def rates(_, state, mw):
        deviation, valve, primary = state
        aim = np.clip(-(deviation - np.clip(deviation, -0.015, 0.015)) * 1000 / 0.485, -1000, 1000)
        return (primary - mw - 500 * deviation) / 4800, (aim - valve) / 3.3, (valve - primary) / 2

    states = [np.zeros(3)]
    for mw in shortfall_mw[:-1]:
        states.append(
            solve_ivp(rates, (0, 10), states[-1], args=[mw], rtol=1e-9, atol=1e-9).y[:, -1]
        )
    assert rows["frequency_hz"].tolist() == approx(50 + np.array(states)[:, 0], abs=3e-4)


@pytest.mark.parametrize("preset", ["ce", "nordic"])
def test_with_no_plants_a_recording_comes_back_exactly(preset):
    recording = series(50 + 0.3 * np.sin(np.arange(40) / 4 + 1), "1s", name="Hz")
    rows = in_every_engine(plants(0, preset, "40s", signal__file=recording)).timeseries
    assert (
        rows["frequency_hz"].tolist() == rows["frequency_without_hz"].tolist() == recording.tolist()
    )
    helped = in_every_engine(plants(900, preset, "40s", signal__file=recording)).timeseries
    assert helped["frequency_hz"].std() < 0.95 * recording.std()


@pytest.mark.parametrize(("mw", "lowest_hz"), [(0, 49.844), (1000, 49.877), (3000, 49.915)])
def test_the_day_of_the_iberian_blackout_with_more_reserve(real, mw, lowest_hz):
    day = {
        "signal__file": real / "frequency_2025-04-28.csv",
        "simulation__timezone": "Europe/Berlin",
    }
    result = hes_mosaik.run(plants(mw, duration="1h", simulation__start="2025-04-28 12:00", **day))
    assert result.summary["area"]["frequency_min_hz"] == approx(lowest_hz, abs=6e-4)
    assert "oscillates" not in " ".join(result.summary["warnings"])


def test_a_synthetic_imbalance_is_seeded_and_says_so():
    first, again, other = (
        hes_mosaik.run(plants(100, duration="6h", signal__seed=k)) for k in (1, 1, 2)
    )
    assert_same(first.timeseries, again.timeseries)
    assert first.summary["area"] != other.summary["area"]
    assert first.summary["area"]["without_plant"]["frequency_rms_mhz"] == approx(20, rel=0.3)
    assert "synthetic imbalance of 330 MW" in " ".join(repr(first).split())
    assert not first.summary["warnings"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"area__plants": 3000, "signal__delay": "6s"}, "answer too late for their gain"),
        ({"area__plants": 20000, "simulation__step": "2s"}, "answer too late for their gain"),
        ({"area__agc_mw": 3000, "area__agc_time": "1s"}, "oscillates without the plants too"),
    ],
)
def test_a_loop_that_oscillates_is_warned_of(changes, words):
    result = hes_mosaik.run(plants(1, duration="20min", area__trip_mw=1000, **changes))
    assert words in result.summary["warnings"][0]


@pytest.mark.parametrize("step", ["1s", "100ms"])
def test_the_fine_ripple_of_a_steady_loop_is_no_oscillation(step):
    assert not hes_mosaik.run(plants(3000, duration="1h", step=step)).summary["warnings"]


@pytest.mark.parametrize("rows_at_a_time", [7, 1200])
def test_an_oscillation_is_reported_without_the_drift_under_it(rows_at_a_time):
    tally, seconds = AreaTally(build(reader_of(plants(1, duration="20min")))), np.arange(1200)
    drift_hz = 50 + seconds / 6000
    values_hz = drift_hz + 0.03 * np.sin(seconds * np.pi / 10)
    for first in range(0, 1200, rows_at_a_time):
        part = slice(first, first + rows_at_a_time)
        tally.add(first, {"frequency_hz": values_hz[part], "frequency_without_hz": drift_hz[part]})
    assert "oscillates by 30 mHz" in tally.warnings()[0]


def test_inspect_knows_an_imbalance(tmp_path):
    (path := tmp_path / "area.csv").write_text(
        "time,imbalance [MW]\n2021-06-21 10:00,-999\n2021-06-21 10:15,500\n"
    )
    found = dict(describe(path, None, hes_mosaik.Scenario()))
    assert (found["Holds"], found["Range"][:11]) == ("imbalance", "-999 to 500")


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_two_plants_share_an_area_in_a_world(engine):
    alone = plants(0, None, "20s", simulation__engine=engine, area__plants=None)
    with world() as simulation:
        area = simulation.start("HesArea", step_size=1).Area(preset="ce", trip_mw=3000, plants=250)
        both = [hes_mosaik.add_hes(simulation, alone, area=area) for _ in range(2)]
        summary = finish(simulation, both[0]).summary["area"]
    assert summary["frequency_min_hz"] == approx(50 - 0.4159, abs=2e-4)
    assert summary["without_plant"]["frequency_min_hz"] == approx(50 - 0.5527, abs=2e-4)


def test_sixty_hertz():
    quiet = {"area__preset": None, "area__plants": None}
    whole = plants(0, **quiet, signal__file=series([59.9] * 60, "1s"))
    apart = plants(
        0, **quiet, signal__file=series([-100] * 60, "1s", name="mHz"), signal__nominal_hz=60
    )
    for scenario in (whole, apart):
        rows = in_every_engine(scenario.replace({"simulation.duration": "3s"})).timeseries
        assert rows[["signal", "frequency_hz"]].iloc[-1].tolist() == approx([0.5, 59.9])
    synthetic = hes_mosaik.Simulation(plants(0, **quiet, signal__nominal_hz=60))
    assert synthetic.step()["frequency_hz"] == approx(60, abs=0.1)
    assert synthetic.step(frequency_hz=60.1)["signal"] == -0.5
    for simulation in (synthetic, hes_mosaik.Simulation(whole)):
        with pytest.raises(InputError, match="within 5 of 60"):
            simulation.step(frequency_hz=50)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"area__preset": "europe"}, "textbook, ce, nordic, gb"),
        ({"signal__nominal_hz": 60}, "but the area has 50 Hz"),
        ({"signal__file": series([60.0] * 60, name="Hz")}, "mostly near 60 Hz"),
        (
            {"signal__file": series([50.0] * 60, name="Hz"), "area__trip_mw": 1},
            "unset area.trip_mw",
        ),
        (
            {
                "signal__file": series([0.5] * 60),
                "market__service": "regulation",
                "area__agc_mw": 1,
            },
            "both make",
        ),
    ],
)
def test_bad_settings(changes, words):
    with pytest.raises(InputError, match=words):
        hes_mosaik.run(plants(1, **changes))
