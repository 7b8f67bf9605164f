"""Where a run's inputs came from, and the warnings about it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from hes_mosaik.errors import InputError, log
from hes_mosaik.inputs.reading import joint_checksum
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.tables.stated import FACTS
from hes_mosaik.settings.complaints import reworded


@dataclass
class Provenance:
    #: By input: its origin, checksum and gaps, as `summary.json` gives them.
    inputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: The warnings that have been logged. Runs that share this set say each one once.
    announced: set[str] = field(default_factory=set)

    def announce(self, text: str | None = None) -> None:
        """Log the warnings so far, and this one too."""
        self.warn(text)
        for warning in self.warnings:
            if warning not in self.announced:
                self.announced.add(warning)
                log.warning(warning)

    @contextmanager
    def rewording(self, section: str, key: str, names: Iterable[str]) -> Iterator[None]:
        """Errors and warnings about these settings of a section name them under `key`."""
        before = len(self.warnings)
        try:
            yield
        except InputError as error:
            error.args = (reworded(str(error), section, key, names),)
            raise
        new, self.warnings[before:] = self.warnings[before:], []
        for text in new:
            self.warn(reworded(text, section, key, names))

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
