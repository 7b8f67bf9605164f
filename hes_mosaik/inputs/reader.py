"""What it takes to read a run's inputs: its settings, its clock, and somewhere to keep notes."""

from dataclasses import dataclass, field
from typing import Any

from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.provenance import Provenance
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.settings.clock import Clock
from hes_mosaik.settings.durations import SECOND_MS
from hes_mosaik.settings.sections import Input


@dataclass(frozen=True)
class Reader:
    scenario: Any  # a Scenario, which is made of the layers above this one
    clock: Clock
    cache: InputCache
    notes: Provenance
    #: The parts that something else stands in for, such as a user's entity, and what that is.
    replaced: dict[str, str] = field(default_factory=dict)
    #: Every file that has been laid on the clock.
    tracks: list[Track] = field(default_factory=list)

    def resample(
        self,
        name: str,
        samples: Samples,
        key: str,
        section: str,
        options: Input,
        smooth: bool = False,
    ) -> Track:
        """The samples on the clock, once it is sure that they cover the run."""
        clock, notes = self.clock, self.notes
        track = Track(samples, clock, key, section, options, smooth)
        gaps_ms = track.check(0, clock.steps)
        self.tracks.append(track)
        notes.describe(name, samples).update(
            gaps_bridged=len(gaps_ms),
            gap_seconds=int((gaps_ms[:, 1] - gaps_ms[:, 0]).sum()) / SECOND_MS,
        )
        if track.moved and smooth:
            notes.warn(
                f"{track.moved} Its first row is taken for that; {section}.start picks another."
            )
        for begin_ms, end_ms, note in samples.stand_ins:
            first_ms, last_ms = (track.file_times_ms(k, k + 1)[0] for k in (0, clock.steps - 1))
            if options.repeat or (first_ms < end_ms and last_ms >= begin_ms):
                notes.warn(note)
        if len(gaps_ms):
            notes.warn(track.gap_note(gaps_ms))
        return track
