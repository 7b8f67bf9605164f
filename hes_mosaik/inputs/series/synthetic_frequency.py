"""A synthetic grid frequency: seeded, endless, and like Continental Europe's in January 2025."""

import functools

import numpy as np
import scipy.fft

from hes_mosaik.inputs.series.synthetic import Kind, from_zero
from hes_mosaik.settings.sections import NOMINAL_HZ
from hes_mosaik.support.arrays import Floats

_DAY_SECONDS = 86_400
# That month's spectrum, smoothed: cycles a day, and log10 of the variance there in mHz squared.
# The measurements are the German transmission system operators', from netztransparenz.de.
_CYCLES = (1, 2.5, 5, 12, 31, 77, 189, 458, 1024, 2121, 4242, 8485, 17320, 43200)
_LOG_VARIANCE = (
    *(0.98, 0.85, 0.45, 0.19, 0.52, 0.29, -0.57),
    *(-1.15, -1.55, -2.08, -2.79, -3.14, -3.55, -4.2),
)
_DAILY_MEAN_MHZ = 4.0  # the standard deviation of a whole day's mean


@functools.cache
def _amplitudes() -> Floats:
    cycles = np.arange(1, _CYCLES[-1] + 1)
    variance = 10 ** np.interp(np.log(cycles), np.log(_CYCLES), _LOG_VARIANCE)
    amplitudes: Floats = np.append(_DAILY_MEAN_MHZ, np.sqrt(variance) / 2) * _DAY_SECONDS
    return amplitudes


@functools.lru_cache(maxsize=4)
def frequency_day(seed: int, number: int) -> Floats:
    """One day at 1 s, in Hz, to the nearest mHz as the operators publish it."""
    rng = np.random.default_rng([seed, number, _DAY_SECONDS])
    spectrum = _amplitudes() * rng.standard_normal(2 * len(_amplitudes())).view(complex)
    day: Floats = NOMINAL_HZ + np.rint(from_zero(scipy.fft.irfft(spectrum))) / 1000
    day.flags.writeable = False
    return day


FREQUENCY = Kind("frequency", 1000, frequency_day)
