"""The plant on the stock grid simulator, mosaik-pandapower-2."""

import mosaik

import hes_mosaik

config = {**hes_mosaik.SIM_CONFIG, "Grid": {"python": "mosaik_components.pandapower:Simulator"}}
scenario = hes_mosaik.Scenario(simulation={"duration": "30s"}, market={"bid": 1.0})

with mosaik.World(config, skip_greetings=True, configure_logging=False) as world:
    grid = world.start("Grid", step_size=2).Grid(network_function="simple_mv_open_ring_net")
    hes = hes_mosaik.add_hes(world, scenario)
    hes.connect_to(grid.children_dict["Bus-3"])
    world.run(until=hes.until, print_progress=False)

result = hes.result()
print(result.timeseries[["time", "hes_mw", "vm_pu"]])
