"""Your own controller in place of ours: this one lets the battery do all the work."""

import mosaik
import mosaik_api_v3

import hes_mosaik

INPUTS = ["P_target[MW]", "P_available[MW]"]
OUTPUTS = ["P_pv_set[MW]", "P_load_set[MW]", "P_battery_set[MW]"]


class BatteryOnly(mosaik_api_v3.Simulator):
    def __init__(self):
        model = {"public": True, "params": [], "attrs": INPUTS + OUTPUTS}
        super().__init__({"type": "time-based", "models": {"Controller": model}})

    def create(self, num, model):
        return [{"eid": "controller", "type": model}]

    def step(self, time, inputs, max_advance):
        target_mw, pv_mw = (sum(inputs["controller"][attr].values()) for attr in INPUTS)
        load_mw = 1.5
        self.setpoints = [pv_mw, load_mw, target_mw - pv_mw + load_mw]
        return time + 2

    def get_data(self, outputs):
        return {"controller": dict(zip(OUTPUTS, self.setpoints, strict=True))}


config = {**hes_mosaik.SIM_CONFIG, "Mine": {"python": "__main__:BatteryOnly"}}
scenario = hes_mosaik.Scenario(simulation={"duration": "15min"})

with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
    hes = hes_mosaik.add_hes(world, scenario, controller=world.start("Mine").Controller())
    world.run(until=hes.until, print_progress=False)

result = hes.result()
print(result)
