"""The stretches of time that a learner is given, drawn from a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reader import Reader
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.results.folder import input_paths
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import DAY_MS, from_ms, to_ms
from hes_mosaik.settings.sections import given
from hes_mosaik.system.inputs import reader_of

_YEAR_MS = 365 * DAY_MS


class Episodes:
    def __init__(self, reader: Reader, episode: str | None) -> None:
        """`reader` has read all of the scenario's files."""
        scenario: Scenario = reader.scenario
        self._scenario, self._cache, clock = scenario, reader.cache, reader.clock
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
            elif own := next((t for t in reader.tracks if t.key == "signal.file"), None):
                whole_ms = max(own.samples.end_ms - int(own.file_times_ms(0, 1)[0]), whole_ms)
        steps = (whole_ms - self._length_ms) // clock.step_ms + 1
        self._clock, self._tracks = clock, reader.tracks
        self._firsts = firsts = clock.edges(0, steps)[:-1]
        for track in reader.tracks:  # the scenario's own start has been checked
            is_covered = track.covers(firsts, self._length_ms // clock.step_ms)
            self._firsts = firsts = firsts[is_covered | (firsts == 0)]
        #: Each file that is lined up by hand moves with the start.
        self._lined_up = {
            f"{name}.{key}": value
            for name, own in scenario.sections().items()
            for key, value in given(own).items()
            if key.endswith("start") and name != "simulation"
        }

    def drawn(self, rng: np.random.Generator, options: Mapping[str, Any]) -> Reader:
        """It starts with one of the market's intervals. `options` change its scenario."""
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
        scenario = self._scenario.replace(changes)
        reader = reader_of(scenario.replace(options) if options else scenario, self._cache)
        if reader.clock.start_ms != clock.time_ms(first):  # the options have set a start
            return reader
        if first and any(track.samples.dating is Dating.UNDATED for track in self._tracks):
            reader.notes.warn(
                "An episode starts part of the way into a file with no times, which its scenario "
                "alone does not repeat. Give the file a column of times."
            )
        return replace(reader, clock=replace(reader.clock, lead_ms=first * clock.step_ms))
