"""A source read a step at a time, also where a world runs on past the scenario's end."""

from collections.abc import Iterable

from hes_mosaik.errors import InputError, RunError
from hes_mosaik.inputs.series.track import Source

AHEAD_STEPS = 1800


def covered(sources: Iterable[Source], step: int, steps: int) -> int:
    """Up to which step these sources go on, from one at or past a run's `steps`.

    That is `step` itself only for the closing step, in which slow neighbours catch up.
    """
    stop = step + AHEAD_STEPS
    for check in filter(None, (getattr(source, "check", None) for source in sources)):
        while stop > step:
            try:
                check(step, stop)
                break
            except InputError as error:
                stop = (step + stop) // 2
                if stop == step > steps:
                    raise RunError(
                        f"the world runs past simulation.duration, and {error}"
                    ) from None
    return stop


class Feed:
    """A source's value at each step, for as long as the world runs and the input lasts."""

    def __init__(self, source: Source, steps: int) -> None:
        self._source, self._steps = source, steps
        self._first = 0
        self._values: list[float] = []

    def at(self, step: int) -> float:
        if not self._first <= step < self._first + len(self._values):
            stop = min(step + AHEAD_STEPS, self._steps)
            if step >= self._steps:
                stop = covered([self._source], step, self._steps)
            values = self._source.sample(step, stop).tolist() if stop > step else self._values[-1:]
            self._first, self._values = step, values
        return self._values[step - self._first]
