"""What the products that follow the grid's frequency share."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hes_mosaik.market.products.reserve import Reserve
from hes_mosaik.settings.sections import nominal_near
from hes_mosaik.support.arrays import Floats

TENTHS_PER_HZ = 10_000  # the deviation is rounded to 0.1 mHz
MAX_TENTHS = 5 * TENTHS_PER_HZ


@lru_cache(maxsize=16)
def _shares(curve: tuple[tuple[float, float], ...], dead_band_mhz: float) -> Floats:
    """For each deviation that there can be. Looking one up is quicker than working it out."""
    deviation_mhz = np.arange(-MAX_TENTHS, MAX_TENTHS + 1) / 10
    size_mhz = abs(deviation_mhz)
    share = np.interp(size_mhz, *np.array(curve, float).T) * (size_mhz > dead_band_mhz)
    shares: Floats = np.copysign(share, deviation_mhz) + 0.0
    return shares


@dataclass(frozen=True)
class FrequencyResponse(Reserve):
    """A `Reserve` whose request is a curve of the frequency's deviation from 50 or 60 Hz.

    Attributes:
        curve: Points of the deviation in mHz and the share of the bid, the same on both sides.
        dead_band_mhz: Nothing is asked for within it, whatever the curve says.

    Example:
        >>> steep = hes_mosaik.FrequencyResponse(curve=((0, 0), (50, 1)))
        >>> simulation = hes_mosaik.Simulation(hes_mosaik.Scenario(market={"service": steep}))
        >>> simulation.step(frequency_hz=49.975)["signal"]
        0.5
    """

    follows: str = "frequency"
    curve: tuple[tuple[float, float], ...] = ((0, 0), (200, 1))
    dead_band_mhz: float = 0.0

    def describe(self) -> str:
        return f"the grid's frequency, for {self.title}"

    def request(self, measured: Floats) -> Floats:
        """A low frequency asks for more injection."""
        values = np.ravel(measured)
        nominal_hz = nominal_near(values[len(values) // 2]) if len(values) else 0.0
        tenths = np.rint((nominal_hz - measured) * TENTHS_PER_HZ).astype(np.intp)
        return _shares(self.curve, self.dead_band_mhz).take(tenths + MAX_TENTHS, mode="clip")
