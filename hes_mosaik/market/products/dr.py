"""Great Britain's Dynamic Regulation."""

from dataclasses import replace

from hes_mosaik.market.products import dc
from hes_mosaik.market.products.reserve import FULL

PRODUCT = replace(
    dc.PRODUCT,
    title="Great Britain's Dynamic Regulation",
    endurance_hours=1,
    room_hours=0.5,
    margin=1.4,
    response=(FULL, 10),
    curve=((15, 0), (200, 1)),
)
