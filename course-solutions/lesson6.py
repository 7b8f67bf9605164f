"""A solution to lesson 6: a policy of your own."""

import kit

import hes_mosaik


def policy(now):
    """Task 1. The battery power that you would prefer, in MW and positive to discharge."""
    # It leaves the battery alone over the middle of its range, and pulls hard outside that.
    safe_soc = min(max(now.soc, 0.3), 0.7)
    return 8 * now.battery_power_mw * (now.soc - safe_soc)


def rule(target_mw, sun_mw, soc):
    """Task 2. The setpoints in MW of the PV, the load of 3 MW and the battery of 5 MW."""
    # The battery leans toward half full, and the load hides that from the grid as far as it can.
    wish_mw = min(max(40 * (soc - 0.5), -5), 5)
    load_mw = min(max(sun_mw + wish_mw - target_mw, 0), 3)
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
