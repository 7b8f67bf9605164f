"""A policy of one's own. Name it as control.soc_policy = "my_policy.py:policy"."""


def policy(now):
    """Discharge when over half full, and charge when under."""
    return now.battery_power_mw * (now.soc - 0.5) / 0.4
