"""The wish grows with the distance from the middle, and is the full rating at either limit."""

import check


def policy(now):
    return now.battery_power_mw * (now.soc - 0.5) / 0.4


check.policy(policy)
