"""Lesson 4: the grid. Check it with `python check.py 4`."""

import kit

import hes_mosaik


def rise_per_mw(world, network, bus):
    """Task 1. By how many pu the voltage of a bus rises when 1 MW is fed in there."""
    grid = world.start("HesGrid").Grid(network=network)
    entity = grid.children_dict[f"Bus-{bus}"]
    log, rows = kit.log(world)
    world.connect(entity, log, "Vm[pu]")
    # Your part: feed power into the bus with kit.play, and compare two steps.
    world.run(until=4, print_progress=False)
    return rows[-1]["Vm[pu]"]


def largest_bid(plant, limit_percent):
    """Task 2. The largest bid, to 0.1 MW, with which no branch is loaded above the limit."""
    # Your part: search over the bid. The answer lies between 0.1 and 6.5 MW.
    return 6.5


if __name__ == "__main__":
    for bus in range(1, 7):
        with kit.new_world() as world:
            rise_pu = rise_per_mw(world, "simple_mv_open_ring_net", bus)
        print(f"Bus {bus} rises by {rise_pu:.5f} pu for 1 MW.")

    bid_mw = largest_bid(kit.ON_FEEDER, 50)
    result = hes_mosaik.run(kit.ON_FEEDER.replace({"market.bid": bid_mw}))
    rows = result.timeseries
    worst = rows.loc[rows["loading_percent"].idxmax()]
    branch = result.summary["grid"]["loading_max_at"].partition(" (")[0]
    print(f"With a bid of {bid_mw} MW, the busiest branch is {branch}.")
    print(f"It reaches {worst['loading_percent']:.1f} % when hes_mw is {worst['hes_mw']:.2f}.")
