"""Your own battery in place of ours: this one is lossless, and needs time to change its power."""

import mosaik
import mosaik_api_v3

import hes_mosaik

ENERGY_MWH, RAMP_MW_A_STEP, STEP_HOURS = 5.0, 0.1, 2 / 3600
SOC_MIN, SOC_MAX = 0.1, 0.9


class SlowBattery(mosaik_api_v3.Simulator):
    def __init__(self):
        model = {"public": True, "params": [], "attrs": ["P_set[MW]", "P[MW]", "SoC"]}
        super().__init__({"type": "time-based", "models": {"Battery": model}})
        self.power_mw, self.soc = 0.0, 0.5

    def create(self, num, model):
        return [{"eid": "battery", "type": model}]

    def step(self, time, inputs, max_advance):
        change_mw = sum(inputs["battery"]["P_set[MW]"].values()) - self.power_mw
        self.power_mw += max(-RAMP_MW_A_STEP, min(change_mw, RAMP_MW_A_STEP))
        # However slow it is, it stops at its SoC limits.
        mw_per_soc = ENERGY_MWH / STEP_HOURS
        self.power_mw = min(self.power_mw, (self.soc - SOC_MIN) * mw_per_soc)
        self.power_mw = max(self.power_mw, (self.soc - SOC_MAX) * mw_per_soc)
        self.soc = min(max(self.soc - self.power_mw / mw_per_soc, SOC_MIN), SOC_MAX)
        return time + 2

    def get_data(self, outputs):
        return {"battery": {"P[MW]": self.power_mw, "SoC": self.soc}}


config = {**hes_mosaik.SIM_CONFIG, "Mine": {"python": "__main__:SlowBattery"}}
# The battery section tells our controller what to expect of your battery.
scenario = hes_mosaik.Scenario(simulation={"duration": "15min"}, battery={"energy_mwh": ENERGY_MWH})

with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
    hes = hes_mosaik.add_hes(world, scenario, battery=world.start("Mine").Battery())
    world.run(until=hes.until, print_progress=False)

result = hes.result()
print(result)
