import kit

import hes_mosaik
from checks import NotYet, near, need, number

#: Not the starter's defaults, so that the class has to read its settings.
SETTINGS = {
    "power_mw": 3.0,
    "warming_c_per_h": 4.0,
    "cooling_c_per_mwh": 5.0,
    "coldest_c": -30.0,
    "warmest_c": -20.0,
}
STORE = "A store of 3 MW warms by 4 degrees an hour, and 1 MWh cools it by 5."


def _store(work, step_hours):
    return work.ColdStore(work.ColdStore.Settings(**SETTINGS), step_hours)


def _respond(store, setpoint_mw):
    store.setpoint_mw = setpoint_mw
    store.respond()
    return number(store.power_mw, "power_mw"), number(store.temperature_c, "temperature_c")


def respond(work):
    """Cases that can be worked out in the head. The check makes the offer itself."""
    for setpoint_mw, offer, wanted_mw, change_c in (
        (0, (0, 3), 0, 4),
        (1, (0, 3), 1, -1),
        (3, (0, 1), 1, -1),
        (0, (1, 3), 1, -1),
    ):
        for steps in (1, 4):
            store = _store(work, 1 / steps)
            store.temperature_c = -25.0
            for _ in range(steps):
                store.min_mw, store.max_mw = offer
                power_mw, temperature_c = _respond(store, setpoint_mw)
            need(
                near(power_mw, wanted_mw),
                f"With an offer of {offer[0]} to {offer[1]} MW and a setpoint of {setpoint_mw} MW, "
                f"it takes {power_mw:g} MW. It must come as near the setpoint as its offer allows.",
            )
            need(
                near(temperature_c + 25, change_c),
                f"{STORE} After an hour at {power_mw:g} MW, in steps of {60 // steps} minutes and "
                f"with a setpoint of {setpoint_mw} MW, its temperature should have changed by "
                f"{change_c:+}. Yours changed by {temperature_c + 25:+g}.",
            )
    return "It keeps to its offer, and warms and cools as it should."


def offer(work):
    """Held at either end of its offer, it must reach the limit as soon as it can, and stay."""
    try:
        respond(work)
    except NotYet:
        raise NotYet("This task needs your respond, so finish task 1 first.") from None
    for step_hours in (0.25, 0.1):
        store = _store(work, step_hours)
        for end, rating_mw, limit_c in (("min_mw", 0, -20), ("max_mw", 3, -30)):
            for _ in range(20):
                store.offer()
                low_mw, high_mw = number(store.min_mw, "min_mw"), number(store.max_mw, "max_mw")
                case = (
                    f"{STORE} It must stay between -30 and -20 degrees. At "
                    f"{store.temperature_c:g}, with a step of {step_hours} h, it offers "
                    f"{low_mw:g} to {high_mw:g} MW."
                )
                need(
                    -1e-9 <= low_mw <= high_mw + 1e-9 <= 3 + 2e-9,
                    f"{case} An offer must lie between 0 and the rating, with the least first.",
                )
                power_mw, temperature_c = _respond(store, getattr(store, end))
                ends = f"With its {end}, it ends the step at {temperature_c:g} degrees"
                need(-30 - 1e-6 <= temperature_c <= -20 + 1e-6, f"{case} {ends}, beyond the limit.")
                need(
                    near(power_mw, rating_mw) or near(temperature_c, limit_c),
                    f"{case} {ends}, so it could have offered a wider range.",
                )
    plant = kit.BATTERY.replace({"assets.cold": {"type": work.ColdStore}})
    cold_c = hes_mosaik.run(plant).timeseries["cold_temperature_c"]
    return (
        "It offers all that it can, and no more. In the plant it stayed between "
        f"{cold_c.min():.1f} and {cold_c.max():.1f} degrees."
    )


TASKS = (respond, offer)
