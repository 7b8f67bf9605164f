"""Great Britain's frequency from NESO, each second in UTC."""

from datetime import UTC

from hes_mosaik.inputs.formats.base import Format

FORMAT = Format(
    "NESO",
    "frequency",
    headings=("^dtm$", "^f$"),
    adapt=lambda table, reading: table.stating(zone=UTC, date_order="day-first"),
)
