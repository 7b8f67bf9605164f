"""The controllable load: equation (5) of arXiv:2604.01104."""

from hes_mosaik.assets.base import Consumer
from hes_mosaik.settings.fields import Amount
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import clip


class LoadSettings(Section):
    power_mw: Amount = 3.0
    """The most that the controllable load consumes."""


class Load(Consumer):
    """Follows its setpoint between zero and its rating."""

    section = LoadSettings
    columns = (Column("load_mw", "power_mw", "P[MW]", "The load's consumption, 0 or more."),)

    def __init__(self, settings: LoadSettings, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.rated_mw = settings.power_mw

    def offer(self) -> None:
        self.least_mw, self.most_mw = 0.0, self.rated_mw

    def respond(self) -> None:
        self.power_mw = clip(self.setpoint_mw, 0.0, self.rated_mw)
