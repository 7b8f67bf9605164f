"""A solution to lesson 2: write and wire a simulator."""

import kit
import mosaik_api_v3

import hes_mosaik

META = {
    "type": "time-based",
    "models": {
        "Meter": {"public": True, "params": [], "attrs": ["P[MW]", "E_out[MWh]", "E_in[MWh]"]},
    },
}


class MeterSim(mosaik_api_v3.Simulator):
    """Task 1. Meters that count the energy that went out to the grid, and that came in from it."""

    def __init__(self):
        super().__init__(META)
        self.meters = {}  # the readings of each entity, by its eid

    def init(self, sid, time_resolution, step_size=2):
        self.step_size = step_size  # in seconds, since time_resolution is 1 in this lesson
        return self.meta

    def create(self, num, model):
        eids = [f"meter-{len(self.meters) + n}" for n in range(num)]
        for eid in eids:
            self.meters[eid] = {"E_out[MWh]": 0.0, "E_in[MWh]": 0.0}
        return [{"eid": eid, "type": model} for eid in eids]

    def step(self, time, inputs, max_advance):
        for eid, attrs in inputs.items():
            energy_mwh = sum(attrs["P[MW]"].values()) * self.step_size / 3600
            self.meters[eid]["E_out[MWh]" if energy_mwh > 0 else "E_in[MWh]"] += abs(energy_mwh)
        return time + self.step_size

    def get_data(self, outputs):
        return {eid: {attr: self.meters[eid][attr] for attr in outputs[eid]} for eid in outputs}


def wire(world, hes, meter):
    """Task 2. Connect the plant's parts to the meter, so that it sees what the grid sees."""
    world.connect(hes.inverter, meter, "P[MW]")
    world.connect(hes.battery, meter, "P[MW]")
    world.connect(hes.load, meter, "P[MW]", transform=lambda power_mw: -power_mw)


if __name__ == "__main__":
    with kit.new_world(MeterSim) as world:
        hes = hes_mosaik.add_hes(world, kit.IN_PARTS)
        meter = world.start("MeterSim").Meter()
        wire(world, hes, meter)
        log, rows = kit.log(world)
        world.connect(meter, log, "E_out[MWh]", "E_in[MWh]")
        world.run(until=hes.until, print_progress=False)

    summary = hes.result().summary
    print("Your meter's last readings:", rows[-1])
    print(f"The plant exported {summary['export_mwh']:.5f} MWh.")
    print(f"The plant imported {summary['import_mwh']:.5f} MWh.")
