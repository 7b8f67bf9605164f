import inspect

import kit

import hes_mosaik
from checks import NotYet, need, number, shown

LEAST_WON, MOST_EXTRA = 0.55, 0.21


def policy(work):
    """It must win back enough of the lost score, for little more throughput."""
    need(inspect.isfunction(work.policy), "policy must be a function that you wrote.")
    yours, none = (
        hes_mosaik.run(kit.HARD_DAYS.replace({"control.soc_policy": chosen})).summary
        for chosen in (work.policy, "none")
    )
    won = (yours["score"] - none["score"]) / (1 - none["score"])
    extra = yours["battery_throughput_mwh"] / none["battery_throughput_mwh"] - 1
    scores = f"Yours scores {yours['score']:.4f}, and no policy {none['score']:.4f}."
    need(won > -1e-6, f"{scores} So it does harm. A positive power discharges the battery.")
    found = (
        f"{scores} It wins back {100 * won:.1f} % of the lost score, and changes the throughput "
        f"by {100 * extra:+.1f} %."
    )
    need(
        extra <= MOST_EXTRA,
        f"{found} Only {100 * MOST_EXTRA:+.0f} % is allowed. At which SoCs is the battery in no "
        "danger? If you spare it there already, widen that band.",
    )
    need(won >= LEAST_WON, f"{found} It must win back {100 * LEAST_WON:.0f} %.")
    return found


def _setpoints(answer):
    wanted = "rule must return three setpoints"
    need(isinstance(answer, tuple | list), f"{wanted}, but what it returns is {shown(answer)}.")
    need(len(answer) == 3, f"{wanted}, but it returns {len(answer)}.")
    return [number(value, "Each setpoint") for value in answer]


def rule(work):
    """It must score above the plant's own controller, both with the taper and with no policy."""

    answers = []

    def watched(*told):
        answers.append(work.rule(*told))
        return _setpoints(answers[-1])

    try:
        result = kit.run_with_rule(kit.TWO_HOURS, watched)
    except NotYet:  # the plant has added a line of this file to the hint, so give it afresh
        _setpoints(answers[-1])
        raise
    fast = kit.TWO_HOURS.replace({"simulation.engine": "fast"})
    yours = result.summary["score"]
    none, taper = (
        hes_mosaik.run(fast.replace({"control.soc_policy": name})).summary["score"]
        for name in ("none", "taper")
    )
    found = (
        f"Yours scores {yours:.4f}. The plant's own controller scores {none:.4f} with no policy, "
        f"and {taper:.4f} with the taper."
    )
    rows = result.timeseries
    has_room = rows["soc"].between(0.11, 0.89)
    missed = (has_room & ((rows["hes_mw"] - rows["target_mw"]).abs() > 1e-3)).sum()
    hint = (
        f"In {missed} steps you missed the target though the battery was neither full nor empty. "
        "Do the setpoints add up to the target, and can each part give its own?"
        if missed
        else "You miss only when the battery is full or empty. Let the load keep it from there."
    )
    need(yours > max(none, taper) + 1e-3, f"{found} {hint}")
    return found


TASKS = (policy, rule)
