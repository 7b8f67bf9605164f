"""A solution to lesson 5: the control area and late messages."""

from bisect import bisect_left

import kit
import mosaik_api_v3

import hes_mosaik

META = {
    "type": "time-based",
    "models": {"Link": {"public": True, "params": ["delay_s"], "attrs": ["sent", "received"]}},
}


class LinkSim(mosaik_api_v3.Simulator):
    """Task 1. Passes on each value `delay_s` seconds after it was sent."""

    def __init__(self):
        super().__init__(META)

    def init(self, sid, time_resolution):
        self.time_resolution = time_resolution  # the seconds in one unit of mosaik's time
        return self.meta

    def create(self, num, model, delay_s):
        self.delay = round(delay_s / self.time_resolution)  # int() would make 0.3 / 0.1 into 2
        self.history = []
        return [{"eid": "link", "type": model}]

    def step(self, time, inputs, max_advance):
        (sent,) = inputs["link"]["sent"].values()
        self.history.append(sent)
        self.received = self.history[max(time - self.delay, 0)]
        return time + 1

    def get_data(self, outputs):
        return {"link": {"received": self.received}}


def largest_fcr_bid(plant):
    """Task 2. The largest bid, to 0.1 MW, with which the battery never lacks its endurance."""

    def is_short(tenths):
        summary = hes_mosaik.run(plant.replace({"market.bid": tenths / 10})).summary
        return summary["endurance_short_hours"] > 0

    first_short = bisect_left(range(17), True, lo=1, key=is_short)
    return (first_short - 1) / 10


if __name__ == "__main__":
    for delay_s in (0, 0.1, 0.2, 0.3):
        with kit.new_world(LinkSim, time_resolution=0.02) as world:
            link = world.start("LinkSim").Link(delay_s=delay_s)
            hes = hes_mosaik.add_hes(world, kit.TRIP, link=link)
            world.run(until=hes.until, print_progress=False)
        hz = hes.result().timeseries["frequency_hz"]
        last_hz = hz.tail(100)
        print(
            f"{delay_s:.2f} s late: the frequency falls to {hz.min():.3f} Hz, "
            f"and in the last 2 s it swings by {last_hz.max() - last_hz.min():.3f} Hz."
        )

    bid_mw = largest_fcr_bid(kit.FCR)
    summary = hes_mosaik.run(kit.FCR.replace({"market.bid": bid_mw})).summary
    print(f"A bid of {bid_mw} MW lacks its endurance for {summary['endurance_short_hours']:.2f} h.")
    print(f"The SoC went from {summary['soc_min']:.2f} to {summary['soc_max']:.2f}.")
