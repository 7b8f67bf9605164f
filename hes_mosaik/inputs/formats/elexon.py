"""Elexon's settlement dates and periods. Other markets use these headings on their own clocks."""

from hes_mosaik.inputs.formats.base import Format

FORMAT = Format(
    "Elexon",
    "lmp",
    headings=("^settlement ?date$", "^settlement ?period$"),
    # All kinds of data are stamped so, and the other headings must tell which this is.
    adapt=lambda table, reading: table.stating(holds=None, likely_zone="Europe/London"),
)
