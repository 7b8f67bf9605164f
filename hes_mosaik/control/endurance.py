"""How much a plant could hold for as long as a frequency service demands."""

from hes_mosaik.assets.battery import Battery
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.support.columns import Column

HELD = (Column("held_up_mw", "up_mw", "", ""), Column("held_down_mw", "down_mw", "", ""))


class Endurance(Feature):
    columns = HELD

    def __init__(self, hours: float) -> None:
        self.hours = hours
        self.up_mw = self.down_mw = self.others_up_mw = self.others_down_mw = 0.0
        self.reach_up_mw = self.reach_down_mw = 0.0

    def shape(self, dispatch: Dispatch) -> None:
        """It comes before recharge, which is not counted on."""
        self.reach_up_mw, self.reach_down_mw = dispatch.flex_up_mw, dispatch.flex_down_mw
        self.others_up_mw = dispatch.generation_max_mw - dispatch.load_min_mw - dispatch.baseline_mw
        self.others_down_mw = (
            dispatch.baseline_mw - dispatch.generation_min_mw + dispatch.load_max_mw
        )

    def guide(self, battery: Battery, dispatch: Dispatch) -> None:
        self.up_mw, self.down_mw = held_mw(self, battery, battery.soc)


def held_mw(plant: Endurance, battery: Battery, soc: float) -> tuple[float, float]:
    """The most that the plant can hold up and down, from this SoC, if sun and wind stay."""
    limits, sweep_mw = battery.settings, battery.energy_mwh / plant.hours
    out_mw = min((soc - limits.soc_min) * sweep_mw * limits.discharge_efficiency, battery.rated_mw)
    in_mw = min((limits.soc_max - soc) * sweep_mw / limits.charge_efficiency, battery.rated_mw)
    return (
        max(min(plant.others_up_mw + out_mw, plant.reach_up_mw), 0.0),
        max(min(plant.others_down_mw + in_mw, plant.reach_down_mw), 0.0),
    )
