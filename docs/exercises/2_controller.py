"""Write a controller that beats the taper, and the paper's plain rule too."""

import check


def rule(target_mw, sun_mw, soc):
    """Setpoints in MW for the PV, the 3 MW load and the 5 MW battery."""
    # Your part: this load never moves. It could help to track, and to keep the SoC near 0.5.
    load_mw = 1.5
    return sun_mw, load_mw, target_mw - sun_mw + load_mw


check.controller(rule)
