from unittest.mock import patch

import kit

import hes_mosaik
from checks import need, number, tenths

SMALL = kit.ON_FEEDER.replace({"pv.rated_mw": 0, "load.power_mw": 0, "battery.power_mw": 1})


def rise_per_mw(work):
    """The student's figure must foretell how far a small battery moves the voltage."""
    for bus in (4, 6):
        plant = SMALL.replace({"grid.bus": bus})
        with kit.new_world() as world, patch.object(world, "run", wraps=world.run) as run:
            yours = number(work.rise_per_mw(world, plant.grid.network, bus), "The rise")
        need(run.called, "Measure the rise in the world that you are given. It never ran.")
        need(
            yours < 0.5, f"You give {yours:.4f} pu, which looks like a voltage and not its change."
        )
        need(yours != 0, "You give 0. Does the bus get different powers in your two steps?")
        need(yours > 0, f"You give {yours:.5f} pu, but power that is fed in raises the voltage.")
        rows = hes_mosaik.run(plant).timeseries
        swing_mw, swing_pu = (rows[name].max() - rows[name].min() for name in ("hes_mw", "vm_pu"))
        need(
            abs(yours * swing_mw / swing_pu - 1) < 0.05,
            f"At bus {bus} a battery swings by {swing_mw:.1f} MW. By your figure the voltage would "
            f"move by {yours * swing_mw:.5f} pu, but it moves by {swing_pu:.5f} pu. Is your figure "
            "for this bus, and for 1 MW more than in the other step?",
        )
    return "Your figures foretell a battery's effect at two buses, to within 5 %."


def _loading(plant, bid_mw):
    summary = hes_mosaik.run(plant.replace({"market.bid": bid_mw})).summary
    return summary["grid"]["loading_max_percent"]


def largest_bid(work):
    """The bid must keep the limit, and 0.1 MW more must not."""
    for bus, limit in ((4, 50), (6, 40)):
        plant = kit.ON_FEEDER.replace({"grid.bus": bus})
        bid_mw = tenths(work.largest_bid(plant, limit), "The bid")
        own, more = _loading(plant, bid_mw), _loading(plant, bid_mw + 0.1)
        case = f"At bus {bus}, with a limit of {limit} %, you bid {bid_mw:g} MW."
        need(own <= limit, f"{case} That is too much: a branch reaches {own:.1f} %.")
        need(more > limit, f"{case} There is room for more: 0.1 MW more gives {more:.1f} %.")
    return "At two buses your bid keeps the limit, and 0.1 MW more would break it."


TASKS = (rise_per_mw, largest_bid)
