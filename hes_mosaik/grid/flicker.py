"""Flicker, estimated from voltage changes by the analytical method of IEC 61000-3-3."""

import numpy as np

from hes_mosaik.settings.clock import Clock
from hes_mosaik.support.arrays import Floats, Ints

EXPONENT = 3.2
_WINDOW_MS = 600_000
_IMPRESSION_MS = 2300.0  # how long a change of 1 % is felt
_LONG_WINDOWS = 12


class Windows:
    """Sums and peaks of changes over each ten minutes from a run's start."""

    def __init__(self, clock: Clock) -> None:
        self._step_ms = clock.step_ms
        self.sums = np.zeros((clock.steps - 1) * clock.step_ms // _WINDOW_MS + 1)
        self.peaks = np.zeros(len(self.sums))

    def first_steps(self, windows: Ints) -> Ints:
        return -(-windows * _WINDOW_MS // self._step_ms)

    def add(self, first: int, changes: Floats) -> None:
        low, high = (k * self._step_ms // _WINDOW_MS for k in (first, first + len(changes) - 1))
        cuts = np.maximum(self.first_steps(windows := np.arange(low, high + 1)) - first, 0)
        is_met = np.diff(cuts, append=len(changes)) > 0  # a long step may pass over a window
        windows, cuts, sizes = windows[is_met], cuts[is_met], np.abs(changes)
        self.peaks[windows] = np.maximum(self.peaks[windows], np.maximum.reduceat(sizes, cuts))
        if self.peaks[windows].any():
            with np.errstate(divide="ignore", under="ignore"):  # single precision is twice as fast
                felt = np.exp(EXPONENT * np.log(100 * sizes.astype(np.float32)))
            self.sums[windows] += np.add.reduceat(felt, cuts)

    def pst(self) -> Floats:
        """The short-term severity of each window, if the changes were in pu."""
        severity: Floats = (self.sums * _IMPRESSION_MS / _WINDOW_MS) ** (1 / EXPONENT)
        return severity


def highest_plt(pst: Floats) -> float:
    """The highest cubic mean of twelve windows in a row, or of all that a shorter run has."""
    count = min(_LONG_WINDOWS, len(pst))
    return float(np.convolve(pst**3, np.ones(count) / count, "valid").max() ** (1 / 3))
