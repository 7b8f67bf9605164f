"""The exercises' self-checks. Each says what is wrong, or that the answer is right."""

import sys

import mosaik
import mosaik_api_v3
import pandapower
import pandapower.networks

import hes_mosaik

MODES = ["max-flex", "green-load", "self-consume", "curtail", "asymmetric"]
SETPOINTS = ["P_pv_set[MW]", "P_load_set[MW]", "P_battery_set[MW]"]
#: Two hours of synthetic Reg-D with a battery that is too small for them.
TIGHT = hes_mosaik.Scenario(
    simulation={"duration": "2h", "step": "10s"},
    battery={"energy_mwh": 2},
    grid={"network": "none"},
)
#: A small plant for CIGRE's medium-voltage feeder. It still needs `grid.bus`.
ON_FEEDER = hes_mosaik.Scenario(
    simulation={"duration": "30min", "engine": "fast"},
    pv={"rated_mw": 0.6},
    battery={"power_mw": 1},
    load={"power_mw": 0.6},
    grid={"network": "create_cigre_network_mv"},
)
#: A week of synthetic Reg-D.
WEEK = hes_mosaik.Scenario(
    simulation={"duration": "7d", "engine": "fast"},
    control={"soc_policy": "steer"},
    grid={"network": "none"},
    output={"timeseries": "none"},
)
#: The default plant at the end of the second branch of CIGRE's feeder.
AT_BUS_14 = hes_mosaik.Scenario(
    simulation={"duration": "30min", "engine": "fast"},
    grid={"network": "create_cigre_network_mv", "bus": 14},
)
#: A week of FCR on a synthetic frequency, for a battery of 2 MW and 1 MWh.
FCR_WEEK = WEEK.replace(
    {"market.service": "fcr", "control.soc_policy": "none", "prices.lmp_per_mwh": 80}
    | {"pv.rated_mw": 0, "load.power_mw": 0, "battery.power_mw": 2, "battery.energy_mwh": 1}
    | {"control.recharge_mw": 0.3}
)


def _verdict(is_right, praise, hint):
    if not is_right:
        sys.exit(f"Not yet. {hint}")
    print(f"Right. {praise}")


def envelopes(measure):
    """Table I of arXiv:2604.01104 for 2 MW of sun, a 3 MW load and a 5 MW battery."""
    table = [(-6, 7), (-5, 7), (-5, 5), (-8, 7), (-8, 7)]
    found = {mode: measure(mode) for mode in MODES}
    wrong = [
        f"{mode} does not reach from {found[mode][0]:g} to {found[mode][1]:g} MW."
        for mode, ends in zip(MODES, table, strict=True)
        if any(abs(got - wanted) > 1e-6 for got, wanted in zip(found[mode], ends, strict=True))
    ]
    _verdict(not wrong, f"In MW: {found}", " ".join(wrong))


class Rule(mosaik_api_v3.Simulator):
    """A function as a controller."""

    def __init__(self):
        attrs = ["P_target[MW]", "P_available[MW]", "SoC", *SETPOINTS]
        model = {"public": True, "params": ["rule"], "attrs": attrs}
        super().__init__({"type": "time-based", "models": {"Controller": model}})

    def create(self, num, model, rule):
        self.rule = rule
        return [{"eid": "rule", "type": model}]

    def step(self, time, inputs, max_advance):
        now = {attr: sum(senders.values()) for attr, senders in inputs["rule"].items()}
        self.setpoints = self.rule(now["P_target[MW]"], now["P_available[MW]"], now["SoC"])
        return time + 10

    def get_data(self, outputs):
        return {"rule": dict(zip(SETPOINTS, self.setpoints, strict=True))}


def controller(rule):
    """It must score above the taper, and above no policy at all."""
    config = {**hes_mosaik.SIM_CONFIG, "Rule": {"python": f"{__name__}:Rule"}}
    with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
        hes = hes_mosaik.add_hes(world, TIGHT, controller=world.start("Rule").Controller(rule=rule))
        world.run(until=hes.until, print_progress=False)
    scores = {"yours": hes.result().summary["score"]}
    for policy in ("taper", "none"):
        rival = TIGHT.replace({"control.soc_policy": policy, "simulation.engine": "fast"})
        scores[policy] = hes_mosaik.run(rival).summary["score"]
    text = "Scores: " + ", ".join(f"{name} {score:.4f}" for name, score in scores.items())
    _verdict(scores["yours"] > max(scores["taper"], scores["none"]) + 1e-4, text, text)


def weakest_bus(bus):
    """pandapower's own answer: where 1 MW more moves the voltage most."""
    net = pandapower.networks.create_cigre_network_mv()
    probe = pandapower.create_sgen(net, 0, 1.0)
    pandapower.runpp(net, numba=False)
    before_pu, rise_pu = net.res_bus.vm_pu.copy(), {}
    for index in net.bus.index:
        net.sgen.at[probe, "bus"] = index
        pandapower.runpp(net, numba=False)
        rise_pu[index] = net.res_bus.vm_pu[index] - before_pu[index]
    _verdict(
        bus == max(rise_pu, key=rise_pu.get),
        f"1 MW at bus {bus} raises its voltage by {rise_pu.get(bus, 0):.4f} pu.",
        f"Another bus is weaker than bus {bus}.",
    )


def battery_size(energy_mwh):
    """It must reach 0.95, and 0.1 MWh less must not."""
    enough, less = (
        hes_mosaik.run(WEEK.replace({"battery.energy_mwh": max(size, 0)})).summary["score"]
        for size in (energy_mwh, energy_mwh - 0.1)
    )
    text = f"{energy_mwh:.1f} MWh scores {enough:.4f}, and 0.1 MWh less {less:.4f}."
    _verdict(enough >= 0.95 > less, text, text)


def policy(function):
    """It must lose at most two thirds as much score as no policy does."""
    yours, none = (
        hes_mosaik.run(WEEK.replace({"control.soc_policy": choice})).summary["score"]
        for choice in (function, "none")
    )
    text = f"Yours scores {yours:.4f}, and no policy {none:.4f}."
    _verdict(1 - yours <= 2 / 3 * (1 - none), text, text)


def hosted_bid(bid_mw):
    """It must be within 2 % of what the hosting study finds."""
    row = hes_mosaik.hosting(AT_BUS_14, buses=[14]).iloc[0]
    _verdict(
        abs(bid_mw / row["regulation_mw"] - 1) < 0.02,
        f"The limit is {row['regulation_limit']} at {row['regulation_at']}.",
        f"{bid_mw:g} MW is too {'much' if bid_mw > row['regulation_mw'] else 'little'}.",
    )


def fcr_bid(bid_mw):
    """It must never be short of its endurance, and 0.1 MW more must be."""
    own, more = (
        hes_mosaik.run(FCR_WEEK.replace({"market.bid": mw})).summary["endurance_short_hours"]
        for mw in (bid_mw, bid_mw + 0.1)
    )
    text = f"{bid_mw:.1f} MW is short for {own:.2f} h, and 0.1 MW more for {more:.2f} h."
    _verdict(own == 0 < more, text, text)
