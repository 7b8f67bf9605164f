"""A network of your own between the operator and the plant. The score is against what was sent."""

import random

import mosaik
import mosaik_api_v3

import hes_mosaik


class Network(mosaik_api_v3.Simulator):
    """Each message takes 2 to 20 s, and one in ten is lost. The newest that has arrived counts."""

    def __init__(self):
        model = {"public": True, "params": [], "attrs": ["sent", "received"]}
        super().__init__({"type": "time-based", "models": {"Link": model}})
        self.random, self.on_the_way, self.newest = random.Random(0), [], None

    def create(self, num, model):
        return [{"eid": "link", "type": model}]

    def step(self, time, inputs, max_advance):
        (value,) = inputs["link"]["sent"].values()
        self.newest = self.newest or (time, value)  # not 0, which is no frequency
        if self.random.random() > 0.1:
            self.on_the_way.append((time + self.random.uniform(2, 20), (time, value)))
        self.newest = max([self.newest, *(sent for due, sent in self.on_the_way if due <= time)])
        self.on_the_way = [(due, sent) for due, sent in self.on_the_way if due > time]
        return time + 2

    def get_data(self, outputs):
        return {"link": {"received": self.newest[1]}}


config = hes_mosaik.SIM_CONFIG | {"Network": {"python": "__main__:Network"}}
scenario = hes_mosaik.Scenario(simulation={"duration": "10min"})
with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
    hes = hes_mosaik.add_hes(world, scenario, link=world.start("Network").Link())
    world.run(until=hes.until, print_progress=False)
result = hes.result()
print(result)
