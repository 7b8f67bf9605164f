import kit

import hes_mosaik
from checks import near, need, tenths
from checks.simulators import world_with


def LinkSim(work):
    """Every value is different, so each one that arrives tells when it was sent."""
    for unit_s, delay_s in ((1.0, 3), (1.0, 0), (0.02, 0.1), (0.1, 0.3), (0.02, 0.14)):
        sent = [100 + n for n in range(12)]
        with world_with(work.LinkSim, unit_s) as world:
            link = world.start("LinkSim").Link(delay_s=delay_s)
            world.connect(kit.play(world, sent, 1), link, ("value", "sent"))
            log, rows = kit.log(world, 1)
            world.connect(link, log, "received")
            world.run(until=len(sent), print_progress=False)
        case = f"The delay was {delay_s:g} s, and one unit of time was {unit_s:g} s."
        for row in rows:
            time, value = row["time"], row["received"]
            need(
                value in sent,
                f"{case} At time {time} your link gave {value:g}, which nobody sent. Until a value "
                "has come through, give the first one that was sent.",
            )
            age_s = (time - sent.index(value)) * unit_s
            hint = " A quotient of floats may miss a whole number by a hair." * (
                unit_s != 1 and near(abs(age_s - delay_s), unit_s) and age_s > 0
            )
            need(
                near(age_s, delay_s) or (value == sent[0] and age_s < delay_s),
                f"{case} At time {time} your link gave a value that was {age_s:g} s old.{hint}",
            )
    return "Each value arrived on time. Run lesson5.py to see what that does to the area."


def _short_hours(plant, bid_mw):
    return hes_mosaik.run(plant.replace({"market.bid": bid_mw})).summary["endurance_short_hours"]


def largest_fcr_bid(work):
    """The bid must never lack its endurance, and 0.1 MW more must."""
    for energy_mwh in (1, 0.7):
        plant = kit.FCR.replace({"battery.energy_mwh": energy_mwh})
        bid_mw = tenths(work.largest_fcr_bid(plant), "The bid")
        case = f"With {energy_mwh} MWh you bid {bid_mw:g} MW."
        hours = _short_hours(plant, bid_mw)
        need(hours == 0, f"{case} That lacks its endurance for {hours:.3g} h of the run.")
        need(_short_hours(plant, bid_mw + 0.1) > 0, f"{case} It could hold 0.1 MW more.")
    return "Two batteries can always hold your bid, and neither could hold 0.1 MW more."


TASKS = (LinkSim, largest_fcr_bid)
