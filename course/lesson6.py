"""Lesson 6: a policy of your own. Check it with `python check.py 6`."""

import kit

import hes_mosaik


def policy(now):
    """Task 1. The battery power that you would prefer, in MW and positive to discharge."""
    # Your part: now.soc is the state of charge, and now.battery_power_mw the rating.
    # This is called 129,600 times, so a print here floods the terminal.
    return 0.0


def rule(target_mw, sun_mw, soc):
    """Task 2. The setpoints in MW of the PV, the load of 3 MW and the battery of 5 MW."""
    # Your part: this load never moves. It could help to meet the target, and to hold the SoC.
    load_mw = 1.5
    return sun_mw, load_mw, target_mw - sun_mw + load_mw


if __name__ == "__main__":
    for name, chosen in {"No policy": "none", "Your policy": policy}.items():
        summary = hes_mosaik.run(kit.HARD_DAYS.replace({"control.soc_policy": chosen})).summary
        print(
            f"{name} scores {summary['score']:.4f}, "
            f"with a throughput of {summary['battery_throughput_mwh']:.1f} MWh."
        )

    summary = kit.run_with_rule(kit.TWO_HOURS, rule).summary
    print(f"Your rule scores {summary['score']:.4f} on the two hours.")
    print(f"Its SoC went from {summary['soc_min']:.2f} to {summary['soc_max']:.2f}.")
