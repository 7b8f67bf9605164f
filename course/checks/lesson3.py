import kit
import pandas as pd
from mosaik.exceptions import ScenarioError

from checks import NotYet, near, need
from checks.simulators import world_with

TIMES = pd.date_range("2021-06-21 10:00", periods=20, freq="2s")


def _loop(work, soc, signal):
    """What was set and what was delivered in each step, as the signal pushes and then turns."""
    signals = pd.Series([signal] * 2 + [-signal] * 18, TIMES)
    plant = kit.TINY.replace(
        {"battery.soc_initial": soc, "signal.file": signals, "simulation.duration": "40s"}
    )
    with kit.new_world() as world:
        controller, battery = kit.start_parts(world, plant)
        work.close_loop(world, plant, controller, battery)
        log, rows = kit.log(world)
        world.connect(controller, log, ("P_battery_set[MW]", "sent"))
        world.connect(battery, log, ("P_set[MW]", "received"), ("P[MW]", "delivered"))
        try:
            world.run(until=40, print_progress=False)
        except ScenarioError as error:
            if "cycle" not in str(error):
                raise
            raise NotYet(
                "mosaik found a cycle: the controller and the battery each wait for the other. One "
                "of them can do with a value from the step before."
            ) from None
    return rows


def close_loop(work):
    """A controller that knows the true SoC never asks for more than the battery can give."""
    for soc, signal in ((0.1, 1.0), (0.9, -1.0)):
        for row in _loop(work, soc, signal):
            need(
                near(row["sent"], row["received"]),
                f"At time {row['time']} the controller sent {row['sent']:g} MW, but the battery "
                f"received {row['received']:g} MW. A setpoint must arrive in its own step.",
            )
            hint = "What does it take the SoC to be before the battery has made its first step?"
            need(
                near(row["sent"], row["delivered"]),
                f"A battery started at an SoC of {soc}. At time {row['time']} the controller asked "
                f"it for {row['sent']:g} MW, and it could give only {row['delivered'] + 0:g} MW. "
                + (hint if row["time"] == 0 else "The controller's SoC is out of date."),
            )
    return "The controller knew the true SoC in every step, the first one too."


def MeanSim(work):
    """A slow neighbour must see a pulse in full, once, and as soon as its period has ended."""
    for period, step_size, at in ((10, 2, 4), (10, 2, 0), (10, 2, 8), (10, 2, 10), (12, 3, 3)):
        pulse = [0] * (at // step_size) + [period / step_size, 0]
        with world_with(work.MeanSim) as world:
            mean = world.start("MeanSim", step_size=step_size).Mean(period=period)
            world.connect(kit.play(world, pulse, step_size), mean, ("value", "P[MW]"))
            log, rows = kit.log(world, step_size)
            world.connect(mean, log, "P_mean[MW]")
            world.run(until=4 * period, print_progress=False)
        began = at - at % period
        for row in rows:
            wanted = int(began + period <= row["time"] < began + 2 * period)
            need(
                near(row["P_mean[MW]"], wanted),
                f"The power was {max(pulse):g} MW from time {at} to {at + step_size}, and 0 "
                f"otherwise. So the period from {began} to {began + period} has a mean of 1 MW, "
                f"which is due from time {began + period} until the next period has ended. At time "
                f"{row['time']} yours gave {row['P_mean[MW]']:g} MW, and not {wanted}.",
            )
    return "Every pulse arrived in full, one period late."


TASKS = (close_loop, MeanSim)
