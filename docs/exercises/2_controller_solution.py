"""The battery leans toward the middle of its SoC, and the load hides that from the grid."""

import check


def rule(target_mw, sun_mw, soc):
    wish_mw = 40 * (soc - 0.5)
    load_mw = min(max(sun_mw + min(max(wish_mw, -5), 5) - target_mw, 0), 3)
    return sun_mw, load_mw, target_mw - sun_mw + load_mw


check.controller(rule)
