"""Senders that speak only on events, links, and an area that several plants share."""

import pytest
from helpers import finish, scenario
from pytest import approx
from test_outside import BOTH, events, others, short, steady

import hes_mosaik
from hes_mosaik import InputError, RunError

pytestmark = pytest.mark.filterwarnings("ignore:.*non-persistent:UserWarning")
FCR = {"market__service": "fcr", "simulation__duration": "8s"}
TRIP = {"area__preset": "ce", "area__trip_mw": 3000}


def run(chosen, parts):
    with others() as simulation:
        return finish(simulation, hes_mosaik.add_hes(simulation, chosen, **parts(simulation)))


def link(simulation, received=None, seen=None):
    def give(_, inputs):
        return {"received": inputs["sent"][0] if received is None else received}

    return simulation.start("Other", attrs=["sent", "received"], give=give, seen=seen).Part()


def area(simulation, step_size=2, preset="gb"):
    return simulation.start("HesArea", step_size=step_size).Area(preset=preset, trip_mw=100)


def test_senders_that_take_turns_on_one_input_are_summed():
    with others() as simulation:
        meter, seen = simulation.start("HesMeter").Meter(period="10s"), []
        for plan in ({0: 1.0}, {2: 2.0}):
            simulation.connect(events(simulation, "P", plan.get), meter, ("P", "P_gen[MW]"))
        reader = simulation.start("Other", attrs=["P_now[MW]"], seen=seen).Part()
        simulation.connect(meter, reader, "P_now[MW]")
        simulation.run(until=6, print_progress=False)
    assert [inputs["P_now[MW]"] for inputs in seen] == [[1.0], [3.0], [3.0]]


@BOTH
def test_a_link_carries_the_signal_beside_an_area_that_makes_none(engine):
    rows = run(short(engine), lambda w: {"area": area(w), "link": link(w)}).timeseries
    wanted = hes_mosaik.run(short("composite")).timeseries["signal"].tolist()
    assert rows["signal"].tolist() == rows["signal_received"].tolist() == approx(wanted)


@pytest.mark.parametrize(("engine", "more"), [("mosaik", TRIP), ("mosaik", {}), ("composite", {})])
def test_a_link_carries_a_frequency_in_hertz(engine, more):
    seen = []
    with pytest.raises(RunError, match=r"received .* is 0, but the link carries a frequency in Hz"):
        run(short(engine, **FCR, **more), lambda w: {"link": link(w, 0.0, seen)})
    assert seen[0]["sent"] == approx([50], abs=0.1)


def test_a_link_passes_on_the_frequency_of_an_area_that_collapses():
    chosen = short(**FCR, area__preset="gb", area__trip_mw=20000)
    rows = run(chosen, lambda w: {"link": link(w)}).timeseries
    assert rows["frequency_hz"].min() < 44
    assert rows["signal_received"].tolist() == rows["signal"].tolist()


@BOTH
def test_a_shared_area_takes_the_place_of_the_scenario_s(engine):
    result = run(short(engine, **FCR, **TRIP), lambda w: {"area": area(w, preset="textbook")})
    assert "(area.preset, area.trip_mw) changes nothing" in result.summary["warnings"][0]
    assert (result.scenario.area.preset, result.summary["area"]["nominal_hz"]) == (None, 60)


@BOTH
@pytest.mark.parametrize("step_size", [1, 2, 4, 20])
def test_a_shared_area_with_a_longer_step_is_warned_of(engine, step_size):
    summary = run(short(engine, **FCR), lambda w: {"area": area(w, step_size)}).summary
    assert ("Start it with step_size=2." in " ".join(summary["warnings"])) == (step_size > 2)


def test_an_error_about_an_area_s_frequency_names_no_file_of_ours():
    with pytest.raises(RunError, match=r"near 60\S* Your area sent it at [\d: -]+\.$"):
        run(short(**FCR, signal__nominal_hz=60), lambda w: {"area": area(w)})


@BOTH
@pytest.mark.parametrize(
    ("part", "attr"), [("weather", "irradiance[W/m2]"), ("pv", "P_available[MW]")]
)
def test_the_sun_must_be_given_from_the_start(engine, part, attr):
    with pytest.raises(RunError, match=r"at mosaik time 0 .* gives it from the start"):
        run(short(engine), lambda w: {part: events(w, attr, {4: 1.0}.get)})


@BOTH
def test_before_its_first_message_a_frequency_is_the_nominal_one(engine):
    late = {4: 59.8}.get
    result = run(short(engine, **FCR), lambda w: {"signal": events(w, "frequency[Hz]", late)})
    assert result.timeseries["frequency_hz"].tolist() == [60, 60, 59.8, 59.8]
    assert result.timeseries["signal"].tolist() == [0, 0, 1, 1]


def test_a_bus_of_ours_has_its_own_voltage_unit_and_sign():
    with others() as simulation:
        hes = hes_mosaik.add_hes(simulation, scenario(simulation__duration="4s"))
        grid = simulation.start("HesGrid").Grid(network="connection-point")
        bus = next(child for child in grid.children if child.type == "Bus")
        with pytest.raises(InputError, match="Leave out voltage="):
            hes.connect_to(bus, voltage=steady(simulation, **{"Vm[pu]": 1.01}))
        with pytest.raises(InputError, match="Leave out unit and sign"):
            hes.connect_to(bus, unit="kW")
