"""Ageing of an LFP battery, after Naumann et al.

Calendar ageing is from J. Energy Storage 17 (2018), and cycling from J. Power Sources 451 (2020).
Each loss grows with a square root, and under changing stress goes on from the time or the cycles
that would have caused it so far. That is the same as adding up its square.
"""

import math
from typing import Annotated, Any

from pydantic import Field

from hes_mosaik.assets.trait import Trait
from hes_mosaik.settings.durations import to_hours
from hes_mosaik.settings.fields import Number, Span, one_of
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.columns import Column

#: The share of its capacity that is left at the end of a battery's life.
END_OF_LIFE = 0.8
_ROUNDING = 1e-14  # a SoC that moves by less has not turned
HEALTH = Column("soh", "With ageing: the share of its capacity that is left.", "SoH")


class AgeingSettings(Section):
    ageing: Annotated[str, one_of("none", "lfp")] = "none"
    """none, or lfp: the capacity shrinks with time and with cycles."""
    temperature_c: Annotated[Number, Field(ge=-30, le=80)] = 25.0
    """The cells' temperature, for ageing."""
    age: Span = "0s"
    """How long it has rested half full before the run, for ageing."""


class Ageing(Trait):
    keys, columns = ("ageing",), (HEALTH,)

    def __init__(self, asset: Any, table: Floats, steps: int) -> None:
        super().__init__(asset, table, steps)
        self.by_warmth = _by_warmth(asset.settings)
        self.calendar_squared = _calendar_squared(self.by_warmth, 0.5, to_hours(asset.settings.age))
        self.cycling_squared = self.cycling_loss = 0.0
        self.last_soc, self.depth, self.moving_hours = asset.soc, 0.0, 0.0  # of this half cycle
        self.soh, self.new_mwh = 1.0, asset.energy_mwh
        _shrink(self, asset)

    def settle(self, asset: Any) -> None:
        """The loss by cycling is after Naumann et al., J. Power Sources 451 (2020)."""
        self.calendar_squared += _calendar_squared(self.by_warmth, asset.soc, self.step_hours)
        move, self.last_soc = asset.soc - self.last_soc, asset.soc
        move = move if abs(move) > _ROUNDING else 0.0
        if move * self.depth < 0.0:  # a half cycle ends where the SoC turns
            depth = abs(self.depth)
            stress = (0.063 * depth / self.moving_hours + 0.0971) * (
                4.0253 * (depth - 0.6) ** 3 + 1.0923
            )
            self.cycling_squared += (stress / 100) ** 2 * depth / 2
            self.cycling_loss = math.sqrt(self.cycling_squared)
            self.depth = self.moving_hours = 0.0
        if move != 0.0:
            self.depth += move
            self.moving_hours += self.step_hours
        _shrink(self, asset)


def life_hours(settings: AgeingSettings, life_used: float, hours: float) -> float:
    """How long new cells last at the stress of a run. Their loss grows with the root of the time,
    so the run's own pace would make their life far too short."""
    at_rest, age_hours = _calendar_squared(_by_warmth(settings), 0.5, 1.0), to_hours(settings.age)
    # The part of the run's loss that resting would have caused was smaller for the cells' age.
    resting = math.sqrt(at_rest * (age_hours + hours)) - math.sqrt(at_rest * age_hours)
    loss_if_new = life_used * (1 - END_OF_LIFE) - resting + math.sqrt(at_rest * hours)
    return hours * ((1 - END_OF_LIFE) / loss_if_new) ** 2


def _by_warmth(settings: AgeingSettings) -> float:
    kelvin = settings.temperature_c + 273.15
    return 1.2571e-5 * math.exp(-17126 / 8.314 * (1 / kelvin - 1 / 298.15))


def _calendar_squared(by_warmth: float, soc: float, hours: float) -> float:
    """After Naumann et al., J. Energy Storage 17 (2018)."""
    return (by_warmth * (2.8575 * (soc - 0.5) ** 3 + 0.60225)) ** 2 * 3600 * hours


def _shrink(ageing: Ageing, battery: Any) -> None:
    ageing.soh = max(1.0 - math.sqrt(ageing.calendar_squared) - ageing.cycling_loss, 0.0)
    battery.energy_mwh = ageing.soh * ageing.new_mwh
