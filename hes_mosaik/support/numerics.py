"""Arithmetic that is quick both as plain Python and compiled."""


def clip(value: float, low: float, high: float) -> float:
    if value < low:
        value = low
    return high if value > high else value
