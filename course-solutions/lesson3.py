"""A solution to lesson 3: time steps and time-shifted loops."""

import kit
import mosaik_api_v3
import pandas as pd

META = {
    "type": "time-based",
    "models": {"Mean": {"public": True, "params": ["period"], "attrs": ["P[MW]", "P_mean[MW]"]}},
}


def close_loop(world, plant, controller, battery):
    """Task 1. The controller sets the battery's power, and the battery tells it its SoC."""
    world.connect(controller, battery, ("P_battery_set[MW]", "P_set[MW]"))
    first = {"SoC": plant.battery.soc_initial}
    world.connect(battery, controller, "SoC", time_shifted=True, initial_data=first)


class MeanSim(mosaik_api_v3.Simulator):
    """Task 2. Gives the mean power of the last whole period, and 0 during the first."""

    def __init__(self):
        super().__init__(META)

    def init(self, sid, time_resolution, step_size=2):
        self.step_size = step_size
        return self.meta

    def create(self, num, model, period):
        self.period = period  # in seconds, and a multiple of the step; there is only one entity
        self.mean_mw = self.energy_mws = 0.0
        return [{"eid": "mean", "type": model}]

    def step(self, time, inputs, max_advance):
        power_mw = sum(inputs["mean"]["P[MW]"].values())
        # This step's power belongs to the period that begins now, so close the old one first.
        if time % self.period == 0:
            self.mean_mw, self.energy_mws = self.energy_mws / self.period, 0.0
        self.energy_mws += power_mw * self.step_size
        return time + self.step_size

    def get_data(self, outputs):
        return {"mean": {"P_mean[MW]": self.mean_mw}}


if __name__ == "__main__":
    plant = kit.TINY
    with kit.new_world(MeanSim) as world:
        controller, battery = kit.start_parts(world, plant)
        close_loop(world, plant, controller, battery)

        mean = world.start("MeanSim").Mean(period=60)
        world.connect(battery, mean, "P[MW]")
        slow, rows = kit.log(world, step_size=60)
        world.connect(battery, slow, ("P[MW]", "sample_mw"))
        world.connect(mean, slow, ("P_mean[MW]", "mean_mw"))
        world.run(until=301, print_progress=False)

    print("What a neighbour sees that steps once a minute:")
    print(pd.DataFrame(rows))
