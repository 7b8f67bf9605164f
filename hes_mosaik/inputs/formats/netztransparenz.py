"""The German operators' frequency from netztransparenz.de, each second on the German clock."""

from hes_mosaik.inputs.formats.base import Format

FORMAT = Format(
    "netztransparenz.de",
    "frequency",
    headings=("^date$", "^time$", r"^frequency \[hz\]$"),
    adapt=lambda table, reading: table.stating(zone="Europe/Berlin", date_order="day-first"),
)
