"""Continental Europe's frequency containment reserve."""

from hes_mosaik.market.products.frequency import FrequencyResponse
from hes_mosaik.market.products.reserve import FULL

PRODUCT = FrequencyResponse(
    "Continental Europe's FCR",
    "EUR",
    block="4h",
    zone="Europe/Berlin",
    is_symmetric=True,
    endurance_hours=0.25,
    margin=1.25,
    response=(FULL, 30),
    curve=((0, 0), (200, 1)),
    dead_band_mhz=10,
)
