"""The Nordic reserve for disturbances."""

from hes_mosaik.market.products.frequency import FrequencyResponse

PRODUCT = FrequencyResponse(
    "Nordic FCR-D",
    "EUR",
    block="1h",
    zone="Europe/Oslo",
    endurance_hours=1 / 3,
    margin=1.2,
    response=(0.86, 7.5),
    curve=((100, 0), (500, 1)),
)
