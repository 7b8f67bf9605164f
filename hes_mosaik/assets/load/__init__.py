"""The controllable load: equation (5) of arXiv:2604.01104."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from hes_mosaik.assets.base import AssetSettings, Consumer
from hes_mosaik.assets.horizon import Horizon
from hes_mosaik.assets.load.quota import Quota, QuotaSettings
from hes_mosaik.assets.response import Response
from hes_mosaik.assets.vehicles import Vehicles, VehicleSettings
from hes_mosaik.settings.fields import Amount


class LoadSettings(VehicleSettings, QuotaSettings, AssetSettings):
    power_mw: Amount = 3.0
    """The most that the controllable load consumes."""
    min_mw: Amount = 0.0
    """The least that it consumes."""

    @model_validator(mode="after")
    def _within_the_rating(self) -> Self:
        if self.min_mw > self.power_mw:
            raise ValueError(
                f"load.min_mw = {self.min_mw:g} is above load.power_mw = {self.power_mw:g}. "
                "Lower the floor, or raise the rating"
            )
        if (self.daily_mwh or 0) > 24 * self.power_mw + 1e-9:
            raise ValueError(
                f"load.daily_mwh = {self.daily_mwh:g} is more than the {24 * self.power_mw:g} MWh "
                f"that load.power_mw = {self.power_mw:g} gives in a day. Lower it, or raise that"
            )
        if self.vehicles is not None and (
            self.daily_mwh is not None or self.min_mw or not self.power_mw
        ):
            raise ValueError(
                "load.vehicles sets the load's needs by itself. Unset load.daily_mwh and "
                "load.min_mw, and give the site's limit in load.power_mw"
            )
        return self


class Load(Consumer):
    """Follows its setpoint between its floor and its rating."""

    Settings, traits = LoadSettings, (Quota, Vehicles, Response)
    kind, title, entities, files = "load", "Load", ("load",), Vehicles.files

    def __init__(self, settings: LoadSettings, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.floor_mw = settings.min_mw

    def plan(self, horizon: Horizon) -> Any:
        """It runs where its product is worth more than its energy."""
        power_mw = horizon.variable(self.floor_mw, self.rated_mw)
        horizon.money["load"] += power_mw * horizon.prices.price("load_per_mwh")
        if not self.is_firm:
            return power_mw
        return power_mw, *horizon.within(-power_mw, -self.rated_mw, -self.floor_mw)[1:]

    def describe(self) -> str:
        what = Vehicles.title if Vehicles.switched_on_by(self.settings) else "a load"
        return f"{what} of {self.rated_mw:g} MW"

    def idle_settings(self) -> Iterator[tuple[list[str], str]]:
        if self.settings.vehicles is None:
            yield list(VehicleSettings.model_fields), "load.vehicles is not set"
