"""Great Britain's Dynamic Moderation."""

from dataclasses import replace

from hes_mosaik.market.products import dc

PRODUCT = replace(
    dc.PRODUCT,
    title="Great Britain's Dynamic Moderation",
    endurance_hours=0.5,
    margin=1.2,
    curve=((15, 0), (100, 0.05), (200, 1)),
)
