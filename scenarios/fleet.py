"""A hundred small plants, each with its own battery, on one grid: three simulators in all."""

import mosaik

import hes_mosaik

small = hes_mosaik.Scenario(
    simulation={"duration": "2min", "engine": "composite"},
    pv={"rated_mw": 0.03},
    battery={"power_mw": 0.05},
    load={"power_mw": 0.03},
)

with mosaik.World(hes_mosaik.SIM_CONFIG, skip_greetings=True, configure_logging=False) as world:
    grid = world.start("HesGrid").Grid(network="mv_oberrhein")
    buses = [bus for bus in grid.children if bus.type == "Bus"]
    buses = [bus for bus in buses if bus.extra_info["nominal voltage [kV]"] == 20]
    fleet = []
    for number, bus in enumerate(buses[:100], 1):
        hes = hes_mosaik.add_hes(world, small.replace({"battery.energy_mwh": 0.000005 * number}))
        hes.connect_to(bus)
        fleet.append(hes)
    world.run(until=hes.until, print_progress=False)

results = [hes.result() for hes in fleet[::33]]
for result in results:
    print(f"{result.scenario.battery.energy_mwh:.6f} MWh scores {result.summary['score']:.3f}")
