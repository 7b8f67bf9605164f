"""A synthetic Reg-D signal: seeded, endless, and like PJM's in each whole day's statistics."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.support.arrays import Floats

STEP_MS = 2000
DAY_STEPS = DAY_MS // STEP_MS

#: Each statistic's range over three days of PJM's Reg-D (2017-08-01, 2020-07-17, 2020-07-22).
RANGES = {
    "standard deviation": (0.60, 0.68),
    "mean absolute value": (0.50, 0.59),
    "share beyond 0.99": (0.16, 0.27),
    "mileage an hour": (24.0, 35.0),
    "deviation of the hourly mean": (0.09, 0.19),
    "autocorrelation at 10 s": (0.98, 0.99),
    "autocorrelation at 1 min": (0.64, 0.81),
    "autocorrelation at 5 min": (0.02, 0.29),
    "autocorrelation at 15 min": (-0.11, 0.05),
    "largest step": (0.22, 0.33),
}

# The power spectrum of those days, smoothed: cycles a day, and log10 of the power there.
_CYCLES = (1, 5, 30, 60, 150, 400, 1000, 2500, 4000)
_LOG_POWER = (-3.6, -3.1, -2.55, -2.6, -3.1, -3.9, -4.95, -6.9, -8.2)
_DEVIATION = 0.8  # before clipping to [-1, 1]
_BIAS = 0.12  # the largest offset of a whole day
_JUMPS = 16  # sudden moves a day, as when a generator trips
_JUMP_SHAPE = np.exp(-np.arange(150) / 20)


@functools.cache
def _amplitudes() -> Floats:
    cycles = np.arange(1, _CYCLES[-1] + 1)
    power = 10 ** np.interp(np.log(cycles), np.log(_CYCLES), _LOG_POWER)
    amplitudes: Floats = np.sqrt(2 * power / power.sum()) * _DEVIATION * DAY_STEPS / 2
    return amplitudes


def from_zero(wave: Floats) -> Floats:
    """A periodic wave, begun where it crosses zero, so that every day joins the next smoothly."""
    return np.roll(wave, -int(np.argmax((wave[:-1] < 0) & (wave[1:] >= 0))) - 1)


def remembering_noise(rng: np.random.Generator, count: int, memory_steps: float) -> Floats:
    """A smooth periodic wave with a standard deviation of 1."""
    angles = 2 * np.pi * np.fft.rfftfreq(count) * memory_steps
    spectrum = rng.standard_normal(2 * len(angles)).view(complex)
    wave = np.fft.irfft(spectrum / np.sqrt((1 + angles**2) * (1 + (angles / 10) ** 2)))
    return from_zero(wave / wave.std())


def _draw(rng: np.random.Generator) -> Floats:
    phases = np.exp(2j * np.pi * rng.random(_CYCLES[-1]))
    wave = np.fft.irfft(np.append(0, _amplitudes() * phases), DAY_STEPS)
    wave += rng.uniform(-_BIAS, _BIAS)
    wave = from_zero(wave)
    sizes = rng.uniform(0.2, 0.27, _JUMPS) * np.sign(rng.random(_JUMPS) - 0.5)
    for at, size in zip(
        rng.integers(DAY_STEPS - len(_JUMP_SHAPE), size=_JUMPS), sizes, strict=True
    ):
        wave[at : at + len(_JUMP_SHAPE)] += size * _JUMP_SHAPE
    return np.clip(wave, -1.0, 1.0, out=wave)


def _statistics(day: Floats) -> list[float]:
    """The figures of `RANGES`, in its order."""
    centred, size, moves = day - day.mean(), np.abs(day), np.abs(np.diff(day))

    def covariance(lag: int) -> float:  # einsum, because a dot product would wake BLAS's threads
        return float(np.einsum("i,i", centred[lag:], centred[: DAY_STEPS - lag])) / DAY_STEPS

    variance = covariance(0)
    return [
        variance**0.5,
        float(size.mean()),
        np.count_nonzero(size > 0.99) / DAY_STEPS,
        float(moves.sum()) / 24,
        float(day.reshape(24, -1).mean(axis=1).std()),
        *(covariance(lag) / variance for lag in (5, 30, 150, 450)),
        float(moves.max()),
    ]


@functools.lru_cache(maxsize=4)
def synthetic_day(seed: int, number: int) -> Floats:
    """One day at 2 s, drawn again until every statistic is well inside its range."""
    rng = np.random.default_rng([seed, number])
    low, high = np.array(list(RANGES.values())).T
    margin = 0.025 * (high - low)
    while True:
        day = _draw(rng)
        figures = np.array(_statistics(day))
        if np.all((figures > low + margin) & (figures < high - margin)):
            day.flags.writeable = False
            return day


class Kind(NamedTuple):
    name: str
    step_ms: int
    day: Callable[[int, int], Floats]  # from a seed and the day's number


REGD = Kind("Reg-D", STEP_MS, synthetic_day)


@dataclass(frozen=True)
class SyntheticSignal:
    """A synthetic signal on a run's clock. Its days count from the run's start."""

    seed: int
    clock: Clock
    kind: Kind = REGD
    offset: float = 0.0

    def sample(self, first: int, stop: int) -> Floats:
        step_ms, own_ms = self.clock.step_ms, self.kind.step_ms
        parts = []
        while first < stop:
            number, into_ms = divmod(first * step_ms, DAY_MS)
            count = min(stop - first, -((into_ms - DAY_MS) // step_ms))
            day = self.kind.day(self.seed, number)
            if step_ms % own_ms == 0:
                parts.append(day[into_ms // own_ms :: step_ms // own_ms][:count])
            else:
                parts.append(day[(into_ms + np.arange(count) * step_ms) // own_ms])
            first += count
        return np.concatenate(parts) + self.offset if self.offset else np.concatenate(parts)
