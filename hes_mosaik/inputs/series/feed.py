"""A source read a step at a time."""

from hes_mosaik.errors import InputError, RunError
from hes_mosaik.inputs.series.track import Source

_AHEAD_STEPS = 1800


class Feed:
    """A source's value at each step, for as long as the world runs and the input lasts."""

    def __init__(self, source: Source, steps: int) -> None:
        self._source, self._steps = source, steps
        self._first = 0
        self._values: list[float] = []

    def at(self, step: int) -> float:
        if not self._first <= step < self._first + len(self._values):
            self._first, self._values = step, self._read(step)
        return self._values[step - self._first]

    def _read(self, step: int) -> list[float]:
        stop = min(step + _AHEAD_STEPS, self._steps) if step < self._steps else step + _AHEAD_STEPS
        while step >= self._steps and (check := getattr(self._source, "check", None)):
            try:
                check(step, stop)
                break
            except InputError as error:
                if stop > step + 1:
                    stop = (step + stop) // 2
                elif step == self._steps:  # the closing step, in which slow neighbours catch up
                    return self._values[-1:]
                else:
                    raise RunError(
                        f"the world runs past simulation.duration, and {error}"
                    ) from None
        values: list[float] = self._source.sample(step, stop).tolist()
        return values
