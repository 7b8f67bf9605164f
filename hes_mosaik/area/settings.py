"""The `area` section, and its presets."""

import math
from typing import Annotated, Any

from hes_mosaik.settings.fields import (
    Amount,
    Duration,
    Label,
    Nominal,
    Number,
    Positive,
    Span,
    one_of,
)
from hes_mosaik.settings.sections import Input

_KEYS = (
    *("nominal_hz", "stored_mws", "damping_mw_per_hz", "reserve_mw_per_hz", "reserve_mw"),
    *("dead_band_hz", "governor_lag", "turbine_lag"),
)
#: Round figures for teaching. The first is example 12.2 of Saadat's Power System Analysis.
PRESETS = {
    "textbook": (60.0, 1250.0, 10 / 3, 250 / 3, math.inf, 0.0, "200ms", "500ms"),
    "ce": (50.0, 750_000.0, 1500.0, 15_000.0, 3000.0, 0.0, "10s", "0s"),
    "nordic": (50.0, 150_000.0, 420.0, 3625.0, 1450.0, 0.1, "3800ms", "0s"),
    "gb": (50.0, 120_000.0, 500.0, 1000 / 0.485, 1000.0, 0.015, "3300ms", "0s"),
}


class AreaSettings(Input):
    preset: Annotated[str, one_of(*PRESETS)] | None = None
    """textbook, ce, nordic or gb. Unset: there is no area, and the frequency does not answer."""
    nominal_hz: Nominal | None = None
    """50 or 60. Unset: the preset's, as for the next seven."""
    stored_mws: Positive | None = None
    """The energy in all spinning masses, in MW s. It is the inertia."""
    damping_mw_per_hz: Amount | None = None
    """How much less the loads take as the frequency falls."""
    reserve_mw_per_hz: Amount | None = None
    """How much more the other units' primary control gives as it falls."""
    reserve_mw: Amount | None = None
    """The most that they give, in either direction."""
    dead_band_hz: Amount | None = None
    """The deviation within which they give nothing."""
    governor_lag: Span | None = None
    """The time constant of their governors."""
    turbine_lag: Span | None = None
    """The time constant of their turbines."""
    plants: Amount = 1.0
    """How many plants like this one act on the area."""
    trip_mw: Number = 0.0
    """Generation that is lost. A negative number is a load that is lost."""
    trip_at: Span = "0s"
    """How long after the run's start."""
    imbalance_mw: Amount | None = None
    """The standard deviation of a synthetic shortfall, drawn by signal.seed. Unset: none beside a
    trip, a file or a recording, and else what moves the frequency by about 20 mHz."""
    column: Label | None = None
    """The column of area.file that holds the shortfall in MW, by name or by number from 1."""
    scale: Number = 1.0
    """A factor on the file's values."""
    agc_mw: Amount = 0.0
    """The reach of secondary control, which then makes the regulation signal."""
    agc_time: Duration = "120s"
    """The time in which it integrates the area's control error once."""
    agc_lag: Span = "60s"
    """The time constant of the slow units that give what the plants do not bid."""

    def value(self, key: str) -> Any:
        """As it is set, or else the preset's."""
        own = getattr(self, key)
        return PRESETS[str(self.preset)][_KEYS.index(key)] if own is None else own

    def feeds(self, follows: str) -> bool:
        """Whether the area makes what a product follows."""
        is_made = follows == "frequency" or (follows == "signal" and self.agc_mw > 0)
        return self.preset is not None and is_made
