"""`steer` moves the stored energy away from the limit that it is heading for.

The load takes the difference, so the grid sees nothing. It does nothing while the energy that it
expects leaves the reserve free on both sides, which spares the battery on a neutral signal.
"""

from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.settings.durations import to_hours
from hes_mosaik.settings.fields import Duration, Span
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.numerics import approach, clip

# How much each measure of demand says about the energy still to come, in hours. docs/tuning.md
# says how they were chosen. The recent mean counts against the others,
# because the signal tends to pay back what it has just taken.
_NOW_HOURS, _RECENT_HOURS, _LASTING_HOURS, _LOSS_HOURS = 0.1, -0.4, 2.0, 0.02
_RECENT_MEMORY_HOURS = 0.25
_HORIZON_HOURS = 0.35  # a battery with less room than this cannot prepare for the far future
_GAIN_PER_HOUR = 50.0


class SteerSettings(Section):
    steer_reserve: Span = "16min"
    """The room that steer keeps at each SoC limit, as time at the full capacity bid."""
    steer_memory: Duration = "3h"
    """How long steer remembers the signal's bias."""


class Steer(Policy):
    section = SteerSettings

    def __init__(self, settings: SteerSettings, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.reserve_hours = to_hours(settings.steer_reserve)
        self.memory_hours = to_hours(settings.steer_memory)
        self.recent_mw = self.lasting_mw = 0.0  # two running means of the demand

    def apply(self, storage: Storage, dispatch: Dispatch) -> None:
        hours = self.step_hours
        # The demand is what the battery would be asked for if the load sat at its baseline.
        middle_mw = 0.5 * (dispatch.load_min_mw + dispatch.load_max_mw) + dispatch.load_shift_mw
        demand_mw = dispatch.aim_mw - dispatch.generation_max_mw + middle_mw
        self.recent_mw = approach(self.recent_mw, demand_mw, hours / _RECENT_MEMORY_HOURS)
        self.lasting_mw = approach(self.lasting_mw, demand_mw, hours / self.memory_hours)

        # Energy counts from the middle of the SoC range, which has this much room on each side.
        room_mwh = 0.5 * (storage.soc_max - storage.soc_min) * storage.energy_mwh
        if room_mwh <= 0.0:
            return
        surplus_mwh = (storage.soc - storage.soc_min) * storage.energy_mwh - room_mwh
        capacity_mw = 0.5 * (dispatch.capacity_up_mw + dispatch.capacity_down_mw)
        drain_mwh = (
            _NOW_HOURS * demand_mw
            + _RECENT_HOURS * self.recent_mw
            + _LASTING_HOURS * self.lasting_mw
            + _LOSS_HOURS * capacity_mw
        )
        foresight = room_mwh / (room_mwh + _HORIZON_HOURS * capacity_mw)
        expected_mwh = surplus_mwh - drain_mwh * foresight
        slack_mwh = max(room_mwh - self.reserve_hours * capacity_mw, 0.0)
        excess_mwh = expected_mwh - clip(expected_mwh, -slack_mwh, slack_mwh)
        storage.preferred_mw += excess_mwh * min(_GAIN_PER_HOUR, 1.0 / hours)  # a step's worth
