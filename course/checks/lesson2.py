import kit

import hes_mosaik
from checks import NotYet, near, need
from checks.simulators import world_with

READINGS = ("E_out[MWh]", "E_in[MWh]")


def _readings(work, meters, step_size=900):
    """Each meter's readings after an hour. A meter is given as the powers of its senders."""
    with world_with(work.MeterSim) as world:
        simulator, logs = world.start("MeterSim", step_size=step_size), []
        for senders in meters:
            meter = simulator.Meter()
            for powers_mw in senders:
                world.connect(kit.play(world, powers_mw, step_size), meter, ("value", "P[MW]"))
            log, rows = kit.log(world, step_size)
            world.connect(meter, log, *READINGS)
            logs.append(rows)
        world.run(until=3600, print_progress=False)
    return [tuple(rows[-1][name] for name in READINGS) for rows in logs]


def MeterSim(work):
    """Cases that can be worked out in the head."""
    for case, senders, step_size, wanted, hint in (
        (
            "1 MW out",
            [[1]],
            900,
            (1, 0),
            "A power holds for its whole step, and an hour has 3600 s.",
        ),
        ("1 MW out, in steps of 60 s", [[1]], 60, (1, 0), "The step is self.step_size."),
        ("1 MW in", [[-1]], 900, (0, 1), "Both readings count up from 0."),
        ("2 MW out and then 2 MW in", [[2, 2, -2]], 900, (1, 1), "Neither reading ever falls."),
        ("senders of 3 and -2 MW", [[3], [-2]], 900, (1, 0), "A meter sees only their sum."),
    ):
        (found,) = _readings(work, [senders], step_size)
        need(
            all(map(near, found, wanted)),
            f"After an hour with {case}, your meter reads {found[0]:g} MWh out and {found[1]:g} "
            f"MWh in. It should read {wanted[0]} and {wanted[1]}. {hint}",
        )
    first, second = _readings(work, [[[1]], [[2]]])
    need(
        near(first[0], 1) and near(second[0], 2),
        f"Two meters with 1 and 2 MW read {first[0]:g} and {second[0]:g} MWh after an hour. Each "
        "entity needs its own inputs and its own readings.",
    )
    return "It counts both ways, adds up its senders, and keeps two meters apart."


def wire(work):
    """The student's meter must agree with the plant's own ledger."""
    try:
        MeterSim(work)
    except NotYet:
        raise NotYet("This task needs your meter, so finish task 1 first.") from None
    with world_with(work.MeterSim) as world:
        hes = hes_mosaik.add_hes(world, kit.IN_PARTS.replace({"simulation.duration": "3min"}))
        meter = world.start("MeterSim").Meter()
        work.wire(world, hes, meter)
        log, rows = kit.log(world)
        world.connect(meter, log, *READINGS)
        world.run(until=hes.until, print_progress=False)
    summary = hes.result().summary
    found, own = (
        [rows[-1][name] for name in READINGS],
        (summary["export_mwh"], summary["import_mwh"]),
    )
    need(
        all(map(near, found, own)),
        f"Your meter reads {found[0]:.4f} MWh out and {found[1]:.4f} MWh in, but the plant "
        f"exported {own[0]:.4f} and imported {own[1]:.4f}. Does each of the three parts send its "
        "power, and does a positive value mean the same for each?",
    )
    return f"Meter and ledger agree on {own[0]:.4f} MWh out and {own[1]:.4f} MWh in."


TASKS = (MeterSim, wire)
