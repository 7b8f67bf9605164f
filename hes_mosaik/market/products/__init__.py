"""What a plant can sell, a row each. docs/frequency.md has each rule's source."""

from dataclasses import dataclass, replace

import numpy as np

from hes_mosaik.support.arrays import Floats

NOMINAL_HZ = 50.0


@dataclass(frozen=True)
class Service:
    title: str
    currency: str
    #: The share of the bid at each deviation in mHz, on either side. Empty: a signal is sent.
    curve: tuple[tuple[float, float], ...] = ()
    dead_band_mhz: float = 0.0  # nothing is asked within it, whatever the curve says
    #: Of its bid, the plant must give this share within this many seconds.
    response: tuple[float, float] | None = None
    endurance_hours: float = 0.0
    block: str | None = None  # the time for which a bid holds
    zone: str | None = None  # of the operator's clock
    first_block_hour: int = 0
    is_symmetric: bool = True  # else up and down are sold apart
    recharge_block: str = "15min"
    recharge_lead: str = "30min"

    @property
    def follows_frequency(self) -> bool:
        return bool(self.curve)

    def signal(self, frequency_hz: Floats) -> Floats:
        """The share of the bid that is asked for. A low frequency asks for more injection."""
        deviation_mhz = np.rint((NOMINAL_HZ - frequency_hz) * 1e4) / 10
        size_mhz = np.abs(deviation_mhz)
        share = np.interp(size_mhz, *zip(*self.curve, strict=True))  # type: ignore[call-overload]
        signal: Floats = np.copysign(share, deviation_mhz) * (size_mhz > self.dead_band_mhz) + 0.0
        return signal


_FULL = 0.95  # a plant that misses by no more than the rest counts as available
_NORDIC = Service("", "EUR", block="1h", zone="Europe/Oslo")
_BRITISH = Service(
    "", "GBP", block="4h", zone="Europe/London", first_block_hour=23, is_symmetric=False
)
TOLERANCE = 1 - _FULL

#: The names that `market.service` takes.
SERVICES = {
    "regulation": Service("PJM's regulation", "USD", recharge_block="5min", recharge_lead="5min"),
    "fcr": Service(
        "Continental Europe's FCR",
        "EUR",
        curve=((0, 0), (200, 1)),
        dead_band_mhz=10,
        response=(_FULL, 30),
        endurance_hours=0.25,
        block="4h",
        zone="Europe/Berlin",
    ),
    "fcr-n": replace(_NORDIC, title="Nordic FCR-N", curve=((0, 0), (100, 1)), endurance_hours=1),
    "fcr-d": replace(
        _NORDIC,
        title="Nordic FCR-D",
        curve=((100, 0), (500, 1)),
        response=(0.86, 7.5),
        endurance_hours=1 / 3,
        is_symmetric=False,
    ),
    "dc": replace(
        _BRITISH,
        title="Great Britain's Dynamic Containment",
        curve=((15, 0), (200, 0.05), (500, 1)),
        response=(_FULL, 1),
        endurance_hours=0.25,
    ),
    "dm": replace(
        _BRITISH,
        title="Great Britain's Dynamic Moderation",
        curve=((15, 0), (100, 0.05), (200, 1)),
        response=(_FULL, 1),
        endurance_hours=0.5,
    ),
    "dr": replace(
        _BRITISH,
        title="Great Britain's Dynamic Regulation",
        curve=((15, 0), (200, 1)),
        response=(_FULL, 10),
        endurance_hours=1,
    ),
}
