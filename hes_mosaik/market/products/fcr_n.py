"""The Nordic reserve for normal operation."""

from hes_mosaik.market.products.frequency import FrequencyResponse
from hes_mosaik.market.products.reserve import FULL

PRODUCT = FrequencyResponse(
    "Nordic FCR-N",
    "EUR",
    block="1h",
    zone="Europe/Oslo",
    is_symmetric=True,
    endurance_hours=1,
    room_hours=0.5,
    margin=1.34,
    response=(FULL, 180),
    curve=((0, 0), (100, 1)),
)
