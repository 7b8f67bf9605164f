"""Great Britain's Dynamic Containment."""

from hes_mosaik.market.products.frequency import FrequencyResponse
from hes_mosaik.market.products.reserve import FULL

PRODUCT = FrequencyResponse(
    "Great Britain's Dynamic Containment",
    "GBP",
    block="4h",
    zone="Europe/London",
    first_block_hour=23,
    endurance_hours=0.25,
    margin=1.1,
    response=(FULL, 1),
    curve=((15, 0), (200, 0.05), (500, 1)),
)
