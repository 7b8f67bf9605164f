"""What the lessons are given: their plants, and some small simulators to test with.

Every signal and frequency here is synthetic.
"""

import mosaik
import mosaik_api_v3
import pandas as pd

import hes_mosaik

#: 3 MW of PV, a load of 3 MW and a battery of 5 MW, which holds too little for these four hours.
PLANT = hes_mosaik.Scenario(
    simulation={"duration": "4h", "engine": "fast"},
    battery={"energy_mwh": 2},
    grid={"network": "none"},
)
#: Five minutes of that plant, with each of its parts as a mosaik simulator.
IN_PARTS = PLANT.replace({"simulation.duration": "5min", "simulation.engine": "mosaik"})
#: Its battery alone.
BATTERY = PLANT.replace({"pv.rated_mw": 0, "load.power_mw": 0})
#: A tiny battery with nothing beside it, which starts empty.
TINY = IN_PARTS.replace(
    {"pv.rated_mw": 0, "load.power_mw": 0, "battery.energy_mwh": 0.05, "battery.soc_initial": 0.1}
)
#: Ten minutes of the plant on a small feeder, which is well within its limits without the plant.
ON_FEEDER = PLANT.replace(
    {"simulation.duration": "10min", "grid.network": "simple_mv_open_ring_net", "grid.bus": 4}
)
#: A small control area loses a generator, and 100 batteries answer with 1 MW of FCR each.
TRIP = hes_mosaik.Scenario(
    simulation={"duration": "8s", "step": "20ms"},
    assets={"store": {"type": "battery", "power_mw": 1.25, "energy_mwh": 1.5}},
    market={"service": "fcr", "bid": 1},
    area={"preset": "textbook", "trip_mw": 50, "trip_at": "1s", "plants": 100},
    grid={"network": "none"},
)
#: A battery of 2 MW and 1 MWh sells FCR for three days, and may trade 0.3 MW to restore its SoC.
FCR = hes_mosaik.Scenario(
    simulation={"duration": "3d", "engine": "fast"},
    pv={"rated_mw": 0},
    load={"power_mw": 0},
    battery={"power_mw": 2, "energy_mwh": 1},
    market={"service": "fcr"},
    control={"recharge_mw": 0.3},
    prices={"lmp_per_mwh": 80},
    grid={"network": "none"},
    output={"timeseries": "none"},
)
#: Three days on which the plant's battery often runs full or empty.
HARD_DAYS = PLANT.replace(
    {"simulation.duration": "3d", "signal.seed": 2, "output.timeseries": "none"}
)
#: Two hours in steps of 10 s, for a controller of your own.
TWO_HOURS = IN_PARTS.replace({"simulation.duration": "2h", "simulation.step": "10s"})
#: A week of the plant with the built-in policy `steer`.
WEEK = PLANT.replace(
    {"simulation.duration": "7d", "control.soc_policy": "steer", "output.timeseries": "none"}
)


def new_world(*classes, time_resolution=1.0):
    """A world that can start the plant's simulators, and each of these classes by its name."""
    classes = (Player, Log, Rule, *classes)
    own = {cls.__name__: {"python": f"{cls.__module__}:{cls.__name__}"} for cls in classes}
    world = mosaik.World(
        hes_mosaik.SIM_CONFIG | own,
        time_resolution=time_resolution,
        skip_greetings=True,
        configure_logging=False,
    )
    # After an error, asyncio would go on to complain of each simulator that was left waiting.
    world.loop.set_exception_handler(lambda loop, context: None)
    return world


def play(world, values, step_size=2):
    """An entity whose attribute `value` is the next of the values in each step. The last holds."""
    return world.start("Player", step_size=step_size).Player(values=list(values))


def log(world, step_size=2):
    """An entity that takes any attribute, and the list in which it keeps a dict for each step."""
    rows = []
    return world.start("Log", step_size=step_size).Log(keep=rows.append), rows


def start_parts(world, plant):
    """The controller and the battery of a plant that has nothing else. Only the signal is wired."""
    signal = world.start("HesSignal").Signal(scenario=plant)
    controller = world.start("HesController").Controller(scenario=plant)
    world.connect(signal, controller, "signal")
    world.connect(play(world, [0.0]), controller, ("value", "P_available[MW]"))
    return controller, world.start("HesBattery").Battery(scenario=plant)


def run_with_rule(plant, rule):
    """The result of the plant in mosaik, with the function `rule` in place of its controller."""
    with new_world() as world:
        step_size = pd.Timedelta(plant.simulation.step).seconds
        controller = world.start("Rule", step_size=step_size).Rule(rule=rule)
        hes = hes_mosaik.add_hes(world, plant, controller=controller)
        world.run(until=hes.until, print_progress=False)
    return hes.result()


class _OneEntity(mosaik_api_v3.Simulator):
    """The base of the simulators below. Each has one entity, and a model of its own name."""

    def __init__(self, params, attrs):
        model = {"public": True, "params": params, "attrs": attrs, "any_inputs": not attrs}
        super().__init__({"type": "time-based", "models": {type(self).__name__: model}})

    def init(self, sid, time_resolution, step_size):
        self.step_size, self.outputs = step_size, {}
        return self.meta

    def create(self, num, model, **params):
        vars(self).update(params)
        return [{"eid": "it", "type": model}]

    def step(self, time, inputs, max_advance):
        received = inputs.get("it", {})
        self.act(time, {attr: next(iter(senders.values())) for attr, senders in received.items()})
        return time + self.step_size

    def get_data(self, outputs):
        return {"it": self.outputs}


class Player(_OneEntity):
    def __init__(self):
        super().__init__(["values"], ["value"])

    def act(self, time, received):
        self.outputs = {"value": self.values[min(time // self.step_size, len(self.values) - 1)]}


class Log(_OneEntity):
    def __init__(self):
        super().__init__(["keep"], [])

    def act(self, time, received):
        self.keep({"time": time} | received)


class Rule(_OneEntity):
    INPUTS = ("P_target[MW]", "P_available[MW]", "SoC")
    OUTPUTS = ("P_pv_set[MW]", "P_load_set[MW]", "P_battery_set[MW]")

    def __init__(self):
        super().__init__(["rule"], [*self.INPUTS, *self.OUTPUTS])

    def act(self, time, received):
        setpoints = self.rule(*(received[attr] for attr in self.INPUTS))
        self.outputs = dict(zip(self.OUTPUTS, setpoints, strict=True))
