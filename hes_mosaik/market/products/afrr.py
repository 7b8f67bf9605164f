"""Germany's automatic frequency restoration reserve."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from hes_mosaik.market.products.reserve import FULL, Reserve
from hes_mosaik.settings.fields import Amount
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.arrays import Floats

_STEP_MS, _DAY_STEPS = 4000, 21_600
# Round figures, for a setpoint that is mostly a few MW and at times some hundred.
_MEMORY_STEPS, _USUAL_MW, _PEAKEDNESS, _MAX_MW = 75, 12.0, 1.4, 2000.0


class AfrrSettings(Section):
    ahead_mw: Amount = 200.0
    """Under afrr, the MW of cheaper bids that are called before the plant."""


@functools.lru_cache(maxsize=4)
def _synthetic_day(seed: int, number: int) -> Floats:
    """Noise with a memory of five minutes, whose tails are stretched."""
    from hes_mosaik.inputs.series.synthetic import remembering_noise

    rng = np.random.default_rng([seed, number, _DAY_STEPS])
    wave = remembering_noise(rng, _DAY_STEPS, _MEMORY_STEPS)
    day: Floats = np.rint(_USUAL_MW * np.sinh(_PEAKEDNESS * wave))
    return day.clip(-_MAX_MW, _MAX_MW)


@dataclass(frozen=True)
class Afrr(Reserve):
    ahead_mw: float = 0.0

    section = AfrrSettings

    def describe(self) -> str:
        return (
            f"Germany's aFRR setpoint, beyond the {self.ahead_mw:g} MW of cheaper bids that "
            "market.ahead_mw puts before the plant"
        )

    def synthetic(self) -> Any:
        from hes_mosaik.inputs.series.synthetic import Kind

        return Kind("aFRR setpoint", _STEP_MS, _synthetic_day)

    def request(self, measured: Floats) -> Floats:
        """The cheapest energy bids are called first."""
        return measured - np.clip(measured, -self.ahead_mw, self.ahead_mw)


PRODUCT = Afrr(
    "Germany's aFRR",
    "EUR",
    follows="setpoint",
    block="4h",
    zone="Europe/Berlin",
    endurance_hours=1,
    room_hours=0.5,
    response=(FULL, 300),
    pays_energy=True,
)
