"""SMARD's wholesale prices, in German or English: a column a country, all on the German clock."""

from hes_mosaik.inputs.formats.base import Format
from hes_mosaik.inputs.time.zones import GERMAN

FORMAT = Format(
    "SMARD",
    "lmp",
    headings=(
        "^(datum( von)?|(start )?date)$",
        r"\[\S+/mwh\].*(aufl\S+sung|resolution)|^(deutschland/luxemburg|germany/luxembourg) ?\[",
    ),
    adapt=lambda table, reading: table.stating(zone=GERMAN, date_order="day-first"),
)
