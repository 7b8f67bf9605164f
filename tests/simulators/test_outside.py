"""Late and lost messages, and what a plant takes from other people's simulators."""

import mosaik_api_v3
import numpy as np
import pytest
from helpers import (
    ROOT,
    assert_same,
    battery,
    finish,
    in_every_engine,
    named,
    scenario,
    script,
    series,
    world,
)
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError

pytestmark = pytest.mark.filterwarnings("ignore:.*non-persistent:UserWarning")
BOTH = pytest.mark.parametrize("engine", ["mosaik", "composite"])


class Other(mosaik_api_v3.Simulator):
    """Gives `give(time, inputs)`, and keeps what it is sent."""

    def __init__(self):
        super().__init__({"models": {}})

    def init(self, sid, time_resolution, attrs, give=None, seen=None, period=2, kind="time-based"):
        self.give, self.seen, self.period = give, [] if seen is None else seen, period
        model = {"public": True, "params": [], "attrs": attrs}
        return self.meta | {"type": kind, "models": {"Part": model}}

    def create(self, num, model):
        return [{"eid": "part", "type": model}]

    def step(self, time, inputs, max_advance):
        self.seen.append({attr: [*sent.values()] for attr, sent in inputs.get("part", {}).items()})
        self.time = time
        return time + self.period

    def get_data(self, outputs):
        return {"part": self.give(self.time, self.seen[-1])}


def others():
    return world({"Other": {"python": f"{__name__}:Other"}})


def steady(simulation, **values):
    return simulation.start("Other", attrs=[*values], give=lambda *_: values).Part()


def events(simulation, attr, value, period=2):
    def give(time, _):
        return {} if value(time) is None else {attr: value(time)}

    part = simulation.start(
        "Other", attrs=[attr], give=give, period=period, kind="event-based"
    ).Part()
    simulation.set_initial_event(part.sid)
    return part


def short(engine="mosaik", **changes):
    return scenario(**{"simulation__duration": "20s"} | changes, simulation__engine=engine)


def test_a_signal_that_is_ten_seconds_late_scores_as_a_late_battery(real):
    day = {"signal__file": real / "regd_2020-07-22.csv", "signal__delay": "10s"}
    summary = hes_mosaik.run(named({"store": battery(5, 1e4)}, **day)).summary
    assert summary["score"] == approx(0.84789, abs=5e-6)
    assert summary["score_lost"]["messages"] == approx(1 - summary["score"])


def test_late_and_lost_messages_in_every_engine():
    sent = np.linspace(-1, 1, 40)
    late = {"signal__file": series(sent), "signal__delay": "3s", "signal__loss": 0.3}
    rows = in_every_engine(named({"store": battery(5, 50)}, **late)).timeseries
    received = rows["signal_received"].to_numpy()
    is_new = np.diff(received[2:]) != 0
    assert 20 < is_new.sum() < 34
    assert received[3:][is_new] == approx(sent[1:-2][is_new])
    assert (rows["target_mw"].tolist(), rows["hes_mw"].tolist()) == (
        approx(5 * sent),
        approx(5 * received),
    )
    other = hes_mosaik.run(named({"store": battery(5, 50)}, **late, signal__seed=1))
    assert other.timeseries["signal_received"].tolist() != received.tolist()
    assert not other.summary["warnings"]


@BOTH
@pytest.mark.parametrize("service", ["regulation", "fcr", "afrr"])
def test_a_network_of_one_s_own_is_scored_as_a_delay_is(engine, service):
    chosen, seen = (
        short(engine, market__service=service, market__ahead_mw=0 if service == "afrr" else None),
        [],
    )
    with others() as simulation:
        late = {"give": lambda *_: {"out": seen[max(len(seen) - 3, 0)]["in"][0]}, "seen": seen}
        link = simulation.start("Other", attrs=["in", "out"], **late).Part()
        hes = hes_mosaik.add_hes(simulation, chosen, link=(link, {"sent": "in", "received": "out"}))
        own = finish(simulation, hes)
    wanted = hes_mosaik.run(chosen.replace({"signal.delay": "4s", "simulation.engine": "fast"}))
    assert_same(own.timeseries, wanted.timeseries)
    assert own.summary["score"] == approx(wanted.summary["score"])


def test_an_oscillation_behind_a_network_of_one_s_own_is_laid_to_that_network():
    trip = {"area__preset": "textbook", "area__trip_mw": 50, "area__plants": 100, "market__bid": 1}
    times = {"simulation__duration": "10s", "simulation__step": "100ms"}
    chosen, seen = short(market__service="fcr", **trip, **times), []
    with world({"Other": {"python": f"{__name__}:Other"}}, time_resolution=0.05) as simulation:
        late = {"give": lambda *_: {"out": seen[max(len(seen) - 3, 0)]["in"][0]}, "seen": seen}
        link = simulation.start("Other", attrs=["in", "out"], **late).Part()
        hes = hes_mosaik.add_hes(simulation, chosen, link=(link, {"sent": "in", "received": "out"}))
        warnings = " ".join(finish(simulation, hes).summary["warnings"])
    assert "delay is that of your link plus 50ms" in warnings
    assert "signal.delay" not in warnings


def test_the_example_of_a_network():
    summary = script(ROOT / "scenarios" / "slow_network.py")["result"].summary
    assert 0.05 < summary["score_lost"]["messages"] == approx(1 - summary["score"])


@BOTH
def test_the_last_message_holds_for_up_to_max_gap(engine):
    with others() as simulation:
        source = events(simulation, "signal", lambda time: None if time in (0, 8) else time / 20, 4)
        rows = finish(
            simulation, hes_mosaik.add_hes(simulation, short(engine), signal=source)
        ).timeseries
    assert rows["signal"].tolist() == [0, 0, 0.2, 0.2, 0.2, 0.2, 0.6, 0.6, 0.8, 0.8]
    with others() as simulation:
        source = events(simulation, "signal", lambda time: None if time else 1)
        hes = hes_mosaik.add_hes(simulation, short(engine, signal__max_gap="10s"), signal=source)
        with pytest.raises(RunError, match="time 12 .* silent for over signal.max_gap = 10s"):
            finish(simulation, hes)


def test_a_frequency_and_a_metered_power_hold_between_events():
    seen = []
    with others() as simulation:
        hes = hes_mosaik.add_hes(simulation, short(market__service="fcr"))
        simulation.connect(
            events(simulation, "f", lambda _: 49.8, 10), hes.signal, ("f", "frequency[Hz]")
        )
        meter = simulation.start("HesMeter").Meter(period="10s")
        for load in (steady(simulation, P=0.5), events(simulation, "P", lambda _: 1.0, 20)):
            simulation.connect(load, meter, ("P", "P_load[MW]"))
        simulation.connect(
            meter, simulation.start("Other", attrs=["P[MW]"], seen=seen).Part(), "P[MW]"
        )
        assert finish(simulation, hes).timeseries["signal"].tolist() == [1] * 10
    assert seen[-1] == {"P[MW]": [-1.5]}


@BOTH
def test_a_neighbour_with_its_own_names_unit_and_sign(engine):
    seen, chosen = [], short(engine, plant__volt_var="ieee1547-a", plant__rated_mva=10)
    with others() as simulation:
        load = simulation.start("Other", attrs=["p_kw", "q_kvar"], seen=seen).Part()
        hes, names = hes_mosaik.add_hes(simulation, chosen), {"P[MW]": "p_kw", "Q[MVar]": "q_kvar"}
        with pytest.raises(InputError, match="pass them like names="):
            hes.connect_to(load)
        names["Vm[pu]"], bus = "vm_pu", steady(simulation, vm_pu=1.04)
        hes.connect_to(load, names=names, unit="kW", sign=-1, voltage=bus)
        rows = finish(simulation, hes).timeseries
    assert [own["p_kw"] for own in seen] == [[approx(-1000 * mw)] for mw in rows["hes_mw"]]
    assert (seen[-1]["q_kvar"], rows["vm_pu"][0]) == ([approx(1000, rel=0.02)], 1.04)


def test_a_slow_neighbour_and_another_clock_are_warned_of():
    with others() as simulation:
        bus = simulation.start("Other", attrs=["P_gen[MW]", "P_load[MW]"], period=10).Part()
        both = [
            hes_mosaik.add_hes(
                simulation, short("composite", simulation__start=f"2021-06-21 {hour}:00")
            )
            for hour in (10, 11)
        ]
        both[0].connect_to(bus, period="10s")
        both[1].connect_to(bus)
        said = [" ".join(finish(simulation, both[0]).summary["warnings"])]
        said.append(" ".join(both[1].result().summary["warnings"]))
    for words in ('period="10s"', "Give both one simulation.start"):
        assert [words in text for text in said] == [False, True]


@BOTH
def test_a_market_gives_the_bid_and_the_prices(engine):
    chosen = short(engine, market__interval="10s", prices__mileage_per_mw=0)

    def give(time, _):
        return {"bid[MW]": 1.0 + time, "capacity_price": 720.0 * (1 + (time >= 10)), "lmp": 50.0}

    with others() as simulation:
        market = simulation.start("Other", attrs=[*give(0, None)], give=give).Part()
        hes = hes_mosaik.add_hes(simulation, chosen, market=(market, {"energy_price": "lmp"}))
        result = finish(simulation, hes)
    ledger = result.intervals
    assert ledger["capacity_mw"].tolist() == [1, 11]
    assert ledger["revenue_usd"].tolist() == approx([2, 4] * ledger["paid_mw"])
    assert ledger["energy_usd"].sum() == approx(50 * result.timeseries["hes_mw"].sum() / 1800)
    assert result.summary["inputs"]["prices"]["origin"] == "another simulator"


@pytest.mark.parametrize("part", ["weather", "pv"])
def test_a_composite_plant_takes_what_the_separate_simulators_take(part):
    found = []
    for engine in ("mosaik", "composite"):
        with others() as simulation:
            own = steady(
                simulation, **{"irradiance[W/m2]" if part == "weather" else "P_available[MW]": 1.5}
            )
            wind = steady(simulation, **{"P_available[MW]": 0.7})
            frequency = steady(simulation, **{"frequency[Hz]": 49.9})
            chosen = short(engine, market__service="fcr", wind__rated_mw=1)
            hes = hes_mosaik.add_hes(simulation, chosen, signal=frequency, wind=wind, **{part: own})
            found.append(finish(simulation, hes).timeseries)
    assert_same(*found)
    assert found[1][["signal", "wind_mw"]].iloc[0].tolist() == approx([0.5, 0.7])


def test_a_fleet_runs_as_machine_code_and_gives_the_same(monkeypatch):
    monkeypatch.setattr("hes_mosaik.simulators.plant._FLEET", 3)
    plants = [short("composite", battery__energy_mwh=0.002 * k, signal__seed=k) for k in (1, 2, 3)]
    with world() as simulation:
        fleet = [hes_mosaik.add_hes(simulation, own) for own in plants]
        finish(simulation, fleet[0])
    for hes, own in zip(fleet, plants, strict=True):
        assert hes._system.loop.is_compiled
        assert_same(hes.result().timeseries, hes_mosaik.run(own).timeseries)
