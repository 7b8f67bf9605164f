"""A flywheel that joins the pool of storage, written as a user would."""

import math

from hes_mosaik import AssetSettings, Column, Storage


class Flywheel(Storage):
    class Settings(AssetSettings):
        power_mw: float = 2.0
        energy_mwh: float = 0.1
        friction_per_hour: float = 0.2

    columns = (Column("friction_mwh", "The energy that friction has taken so far."),)

    def __init__(self, settings, step_hours):
        super().__init__(settings, step_hours)
        self.friction_mwh = 0

    def respond(self):
        Storage.respond(self)
        lost = self.soc * (1 - math.exp(-self.settings.friction_per_hour * self.step_hours))
        self.soc -= lost
        self.friction_mwh += lost * self.energy_mwh
