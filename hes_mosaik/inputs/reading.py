"""What every reader needs to know about the input that it is reading."""

import hashlib
from dataclasses import dataclass, field

from hes_mosaik.settings.sections import Input, prefix


@dataclass
class Reading:
    key: str  # the setting that names the file, such as "signal.file"
    section: str  # the section whose keys decide what is ambiguous
    options: Input
    run_zone: str
    sheet_pattern: str = "$^"  # picks a workbook's sheet by its name
    #: Whether the section's keys serve two files. What a file says of itself then comes first.
    is_shared: bool = False
    service: str = ""  # the name of the product, for a file that prices several
    currency: str = ""  # the run's, for a file that gives each price in several
    notes: list[str] = field(default_factory=list)
    #: Each file that was read, and its SHA-256.
    checksums: dict[str, str] = field(default_factory=dict)

    @property
    def zone(self) -> str:
        """The zone of a file that states none."""
        return self.options.timezone or self.run_zone

    @property
    def prefix(self) -> str:
        return prefix(self.section)

    def note(self, text: str) -> None:
        if (line := f"{self.key}: {text}") not in self.notes:
            self.notes.append(line)


def joint_checksum(checksums: dict[str, str]) -> str:
    each = sorted(checksums.values())
    return each[0] if len(each) == 1 else hashlib.sha256("".join(each).encode()).hexdigest()
