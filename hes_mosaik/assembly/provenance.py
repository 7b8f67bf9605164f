"""Lays a run's inputs on its clock, and keeps note of where they came from."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.inputs.tables.stated import FACTS
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import SECOND_MS
from hes_mosaik.settings.sections import Input


@dataclass
class Provenance:
    #: By input: its origin, checksum and gaps, as `summary.json` gives them.
    inputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str | None) -> None:
        if text and text not in self.warnings:
            self.warnings.append(text)

    def describe(self, name: str, samples: Samples) -> dict[str, Any]:
        origins, checksums = list(samples.checksums), sorted(samples.checksums.values())
        joint = hashlib.sha256("".join(checksums).encode()).hexdigest()
        self.inputs[name] = {
            "origin": ", ".join(origins),
            "sha256": checksums[0] if len(checksums) == 1 else joint,
            "format": samples.format,
        }
        for key in (key for key in FACTS if key in samples.facts):
            self.inputs[name][key], self.inputs[name][f"{key}_from"] = samples.facts[key]
        for note in samples.notes:
            self.warn(note)
        return self.inputs[name]

    def lay(
        self, name: str, samples: Samples, clock: Clock, key: str, section: str, options: Input
    ) -> Track:
        """The samples on the clock, once it is sure that they cover the run."""
        track = Track(samples, clock, key, section, options, smooth=section == "weather")
        gaps_ms = track.check(0, clock.steps)
        self.describe(name, samples).update(
            gaps_bridged=len(gaps_ms),
            gap_seconds=int((gaps_ms[:, 1] - gaps_ms[:, 0]).sum()) / SECOND_MS,
        )
        if track.moved and section == "weather":
            self.warn(
                f"{track.moved} Its first row is taken for that; weather.start picks another."
            )
        for begin_ms, end_ms, note in samples.stand_ins:
            first_ms, last_ms = (track.file_times_ms(k, k + 1)[0] for k in (0, clock.steps - 1))
            if options.repeat or (first_ms < end_ms and last_ms >= begin_ms):
                self.warn(note)
        if len(gaps_ms):
            self.warn(track.gap_note(gaps_ms))
        return track
