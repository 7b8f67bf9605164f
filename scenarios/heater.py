"""An asset of your own: an electric water heater. own_asset.toml puts it into a plant."""

from pydantic import Field

import hes_mosaik


class Heater(hes_mosaik.Consumer):
    """Heats its tank as it is told, but never lets it boil over or run cold."""

    class Settings(hes_mosaik.AssetSettings):
        power_mw: float = Field(0.5, ge=0)  # the heating element's rating
        tank_mwh: float = Field(0.2, gt=0)  # the heat that the tank can hold
        demand_mw: float = Field(0.2, ge=0)  # the heat that is drawn from it

    columns = (hes_mosaik.Column("heat_mwh", "The heat in the tank."),)

    def __init__(self, settings, step_hours):
        super().__init__(settings, step_hours)
        self.heat_mwh = settings.tank_mwh / 2

    def offer(self):
        to_empty_mw = self.settings.demand_mw - self.heat_mwh / self.step_hours
        to_full_mw = to_empty_mw + self.settings.tank_mwh / self.step_hours
        self.min_mw = min(max(to_empty_mw, 0.0), self.rated_mw)
        self.max_mw = min(max(to_full_mw, 0.0), self.rated_mw)

    def respond(self):
        self.power_mw = min(max(self.setpoint_mw, self.min_mw), self.max_mw)
        change_mwh = (self.power_mw - self.settings.demand_mw) * self.step_hours
        self.heat_mwh = max(self.heat_mwh + change_mwh, 0.0)
