"""Arithmetic that is quick both as plain Python and compiled."""

from hes_mosaik.support.arrays import Floats


def clip(value: float, low: float, high: float) -> float:
    if value < low:
        value = low
    return high if value > high else value


def approach(mean: float, value: float, share: float) -> float:
    """A running mean after one more value, which counts for this share."""
    return mean + (value - mean) * min(share, 1.0)


def along(xs: Floats, ys: Floats, x: float) -> float:
    """A curve that is linear between its points and flat beyond them."""
    y: float = ys[0]
    for k in range(1, len(xs)):
        y += (ys[k] - ys[k - 1]) * clip((x - xs[k - 1]) / (xs[k] - xs[k - 1]), 0.0, 1.0)
    return y


def horner(factors: Floats | tuple[float, ...], x: float) -> float:
    """A polynomial of nine terms, from the constant up. Written out, it is twice as fast."""
    high = factors[4] + x * (factors[5] + x * (factors[6] + x * (factors[7] + x * factors[8])))
    value: float = factors[0] + x * (factors[1] + x * (factors[2] + x * (factors[3] + x * high)))
    return value
