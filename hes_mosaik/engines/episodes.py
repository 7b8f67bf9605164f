"""The stretches of time that a learner is given, drawn from a scenario."""

from datetime import timedelta
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.market.signal import load_samples
from hes_mosaik.results.folder import input_paths
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import DAY_MS, from_ms, to_ms
from hes_mosaik.settings.sections import given
from hes_mosaik.system.timing import clock_of

_YEAR_MS = 365 * DAY_MS


class Episodes:
    def __init__(self, scenario: Scenario, episode: str | None, cache: InputCache) -> None:
        self._scenario, clock = scenario, clock_of(scenario, cache)
        whole_ms, signal = clock.steps * clock.step_ms, scenario.signal
        try:
            self._length_ms = whole_ms if episode is None else to_ms(episode)
        except ValueError as error:
            raise InputError(f"episode = {episode!r} {error}.") from None
        if not 0 < self._length_ms <= whole_ms or self._length_ms % clock.step_ms:
            raise InputError(
                f"episode = {episode!r} must be a whole number of steps, and no longer than the "
                f"scenario's {from_ms(whole_ms)}."
            )
        values = (v for own in scenario.sections().values() for v in given(own).values())
        has_files = input_paths(scenario) or any(hasattr(value, "iloc") for value in values)
        if episode is None and scenario.simulation.start is None and signal.start is None:
            if not has_files:
                whole_ms = _YEAR_MS
            elif (
                signal.file is not None
                and (own := load_samples(scenario, cache)).dating is Dating.DATED
            ):
                whole_ms = max(own.end_ms - clock.start_ms, whole_ms)
        steps = (whole_ms - self._length_ms) // clock.step_ms + 1
        self._clock: Clock = clock
        self._firsts = clock.edges(0, steps)[:-1]
        #: Each file that is lined up by hand moves with the start.
        self._lined_up = {
            f"{name}.{key}": value
            for name, own in scenario.sections().items()
            for key, value in given(own).items()
            if key.endswith("start") and name != "simulation"
        }

    def drawn(self, rng: np.random.Generator) -> Scenario:
        """It starts with one of the market's intervals."""
        clock, first = self._clock, int(rng.choice(self._firsts))
        changes: dict[str, Any] = {
            "simulation.start": clock.local(first),
            "simulation.duration": from_ms(self._length_ms),
        }
        later = timedelta(milliseconds=first * clock.step_ms)
        changes |= {key: moment + later for key, moment in self._lined_up.items()}
        signal = self._scenario.signal
        if (signal.file is None or signal.loss) and "seed" not in signal.model_fields_set:
            changes["signal.seed"] = int(rng.integers(2**31))
        return self._scenario.replace(changes)
