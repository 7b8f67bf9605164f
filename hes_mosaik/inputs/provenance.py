"""Lays a run's inputs on its clock, and keeps note of where they came from."""

from dataclasses import dataclass, field
from typing import Any

from hes_mosaik.inputs.reading import joint_checksum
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
        self.inputs[name] = {
            "origin": ", ".join(samples.checksums),
            "sha256": joint_checksum(samples.checksums),
            "format": samples.format,
        }
        for key in sorted(samples.facts, key=(*FACTS, *samples.facts).index):
            self.inputs[name][key], self.inputs[name][f"{key}_from"] = samples.facts[key]
        for note in samples.notes:
            self.warn(note)
        return self.inputs[name]

    def resample(
        self, name: str, samples: Samples, clock: Clock, key: str, section: str, options: Input
    ) -> Track:
        """The samples on the clock, once it is sure that they cover the run."""
        track = Track(samples, clock, key, section, options, smooth=section in ("weather", "wind"))
        gaps_ms = track.check(0, clock.steps)
        self.describe(name, samples).update(
            gaps_bridged=len(gaps_ms),
            gap_seconds=int((gaps_ms[:, 1] - gaps_ms[:, 0]).sum()) / SECOND_MS,
        )
        if track.moved and section in ("weather", "wind"):
            self.warn(
                f"{track.moved} Its first row is taken for that; {section}.start picks another."
            )
        for begin_ms, end_ms, note in samples.stand_ins:
            first_ms, last_ms = (track.file_times_ms(k, k + 1)[0] for k in (0, clock.steps - 1))
            if options.repeat or (first_ms < end_ms and last_ms >= begin_ms):
                self.warn(note)
        if len(gaps_ms):
            self.warn(track.gap_note(gaps_ms))
        return track
