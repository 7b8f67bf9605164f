"""The Nordic reserve for normal operation."""

from hes_mosaik.market.products.frequency import FrequencyResponse

PRODUCT = FrequencyResponse(
    "Nordic FCR-N",
    "EUR",
    block="1h",
    zone="Europe/Oslo",
    is_symmetric=True,
    endurance_hours=1,
    curve=((0, 0), (100, 1)),
)
