"""`HesGrid` in a user's world, beside `mosaik-pandapower-2`."""

import copy

import mosaik_api_v3
import pandapower as pp
import pandas as pd
import pytest
from grids import RURAL, battery_alone, network, town
from helpers import assert_same, finish, series, world
from pytest import approx

import hes_mosaik
from hes_mosaik import InputError, RunError

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::FutureWarning", "ignore::UserWarning"
)


class Events(mosaik_api_v3.Simulator):
    """Sends each of its values once, at its time."""

    def __init__(self):
        model = {"public": True, "params": ["values"], "attrs": ["value"]}
        super().__init__({"type": "event-based", "models": {"Events": model}})

    def create(self, num, model, values):
        self.values = values
        return [{"eid": "events", "type": model}]

    def step(self, time, inputs, max_advance):
        self.time = time
        return min((later for later in self.values if later > time), default=None)

    def get_data(self, outputs):
        return {"events": {"value": self.values[self.time]}}


class Notebook(mosaik_api_v3.Simulator):
    def __init__(self):
        model = {"public": True, "params": ["seen"], "attrs": [], "any_inputs": True}
        super().__init__({"type": "event-based", "models": {"Notebook": model}})

    def create(self, num, model, seen):
        self.seen = seen
        return [{"eid": "notebook", "type": model}]

    def step(self, time, inputs, max_advance):
        for attr, senders in inputs["notebook"].items():
            for sender, value in senders.items():
                self.seen[time, sender.partition(".")[2], attr] = value


OTHERS = {name: {"python": f"{__name__}:{name}"} for name in ("Events", "Notebook")}
GRIDS = [{"python": "mosaik_components.pandapower:Simulator"}, hes_mosaik.SIM_CONFIG["HesGrid"]]
OUTPUTS = {
    "Bus": ["P[MW]", "Q[MVar]", "Vm[pu]", "Va[deg]"],
    "Line": ["I[kA]", "loading[%]"],
    "Gen": ["P[MW]", "Q[MVar]", "Vm[pu]", "Va[deg]"],
    **{kind: ["P[MW]", "Q[MVar]"] for kind in ("Load", "StaticGen", "ExternalGrid")},
}


def send(simulation, values, entity, attr):
    events = simulation.start("Events").Events(values=values)
    simulation.set_initial_event(events.sid, min(values))
    simulation.connect(events, entity, ("value", attr))


def on_both(params, bus, step_size=2, prepare=lambda simulation, simulator: None):
    """One world, whose configuration differs in one line. Every output must be the same."""
    outcomes = []
    for entry in GRIDS:
        seen = {}
        with world(OTHERS | {"Grid": entry}) as simulation:
            simulator = simulation.start("Grid", step_size=step_size)
            grid = simulator.Grid(**copy.deepcopy(params))
            prepare(simulation, simulator)
            size = step_size or 2
            send(simulation, {0: 0.3, 2 * size: 0.1}, grid.children_dict[bus], "P_load[MW]")
            send(simulation, {size: 0.2}, grid.children_dict[bus], "Q_gen[MVar]")
            notebook = simulation.start("Notebook").Notebook(seen=seen)
            known = [child for child in grid.children if child.type in OUTPUTS]
            for child in known:
                simulation.connect(child, notebook, *OUTPUTS[child.type])
            simulation.run(4 * size, print_progress=False)
        outcomes.append((seen, {child.eid: child.extra_info for child in known}))
    (theirs, their_info), (ours, our_info) = outcomes
    assert ours == approx(theirs, abs=2e-5, rel=1e-6, nan_ok=True)
    for eid, info in their_info.items():
        info = {key: value for key, value in info.items() if str(value) not in ("None", "nan")}
        assert {key: str(our_info[eid][key]) for key in info} == {
            key: str(value) for key, value in info.items()
        }
    return ours


@pytest.mark.parametrize(
    ("params", "bus"),
    [
        ({"network_function": "create_cigre_network_mv", "params": {"with_der": "all"}}, "Bus-11"),
        ({"network_function": "example_multivoltage"}, "Bus-41"),
        ({"network_function": "case14"}, "Bus-8"),
    ],
)
def test_every_output_is_the_stock_grid_s(params, bus):
    on_both(params, bus)


def test_a_network_as_an_object_or_a_file_and_stepping_on_events(tmp_path):
    pp.to_json(town(), str(tmp_path / "town.json"))
    on_both({"json": str(tmp_path / "town.json")}, "Bus-2")
    assert {time for time, _, _ in on_both({"net": town()}, "Bus-2", step_size=0)} == {0, 2, 4}


def test_simbench_s_profiles_play_from_their_first_row():
    seen = on_both({"simbench": RURAL}, "Bus-40", step_size=450)
    loads_mw = [seen[time, "Load-3", "P[MW]"] for time in (0, 450, 900)]
    assert loads_mw[0] == loads_mw[1] != loads_mw[2]


def test_elements_that_are_disabled_added_or_edited():
    def prepare(simulation, simulator):
        simulator.disable_elements(["Load-0", "StaticGen-0"])
        simulator.enable_elements(["Load-0"])
        simulator.get_net().line.at[0, "length_km"] = 9.0
        send(simulation, {0: 1.0, 4: 2.0}, simulator.ControlledGen(bus=1), "P[MW]")

    seen = on_both({"net": town()}, "Bus-2", prepare=prepare)
    assert (seen[6, "StaticGen-0", "P[MW]"], seen[6, "Bus-1", "P[MW]"]) == approx((0, 4))


def test_an_event_s_power_holds_until_the_next_event():
    seen = {}
    with world(OTHERS) as simulation:
        grid = simulation.start("HesGrid").Grid(net=network("create_cigre_network_mv"))
        bus = grid.children_dict["Bus-11"]
        send(simulation, {0: 1.5, 10: 0.0}, bus, "P_load[MW]")
        simulation.connect(bus, simulation.start("Notebook").Notebook(seen=seen), "Vm[pu]")
        simulation.run(12, print_progress=False)
    assert list(seen.values()) == approx([0.8955] * 5 + [0.9230], abs=5e-5)


@pytest.mark.parametrize("is_apart", [False, True])
def test_profiles_and_taps_follow_the_plant_s_clock_and_are_saved(tmp_path, is_apart):
    pp.to_json(town(), str(file := tmp_path / "town.json"))
    loads = series([0, 0, 12, 2], "1min", "2021-06-21 09:59", "load.0.q_mvar")
    loads.to_csv(table := tmp_path / "loads.csv", index_label="time")
    keys = {"profiles": str(table), "tap_band": [0.99, 1.01]}
    ours = battery_alone(file, 2, 1, [0.5] * 90, **{f"grid__{k}": v for k, v in keys.items()})
    plant = hes_mosaik.Scenario(
        **{k: v for k, v in ours.scenario.to_dict().items() if k != "grid"}
    ).replace({"simulation.engine": "composite"})
    with world({"HesGrid": hes_mosaik.CMD_CONFIG["HesGrid"]} if is_apart else {}) as simulation:
        grid = simulation.start("HesGrid").Grid(network=str(file), **keys)
        hes = hes_mosaik.add_hes(simulation, plant)
        hes.connect_to(grid.children_dict["Bus-2"])
        own = finish(simulation, hes)
    assert len(own.taps) > 1
    pd.testing.assert_frame_equal(own.taps, ours.taps)
    assert_same(own.timeseries, ours.timeseries, atol=1e-6)
    assert own.scenario.grid == ours.scenario.grid


def test_what_the_grid_cannot_do_is_said():
    with world(OTHERS) as simulation:
        with pytest.raises(InputError, match="each name a network"):
            simulation.start("HesGrid").Grid(net=town(), network_function="case14")
        simulator = simulation.start("HesGrid")
        grid = simulator.Grid(net=town())
        with pytest.raises(InputError, match="no Load, StaticGen or Gen with the id Line-0"):
            simulator.disable_elements(["Line-0"])
        send(simulation, {0: 1.0}, grid.children_dict["Load-0"], "P[MW]")
        with pytest.raises(RunError, match="needs a bus"):
            simulation.run(2, print_progress=False)
