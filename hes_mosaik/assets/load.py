"""The controllable load: equation (5) of arXiv:2604.01104."""

from hes_mosaik.support.numerics import clip, jitable


@jitable
def consumption_mw(rated_mw: float, setpoint_mw: float) -> float:
    return clip(setpoint_mw, 0.0, rated_mw)
