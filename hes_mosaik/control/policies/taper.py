"""`taper` holds the SoC in a band, and gives up tracking: Algorithm 1 of arXiv:2604.01104."""

from typing import Self

from pydantic import model_validator

from hes_mosaik.assets.storage import Storage
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.policies.base import Policy
from hes_mosaik.settings.fields import Band, Share
from hes_mosaik.settings.sections import Section


class TaperSettings(Section):
    soc_band: Band = (0.4, 0.6)
    """The SoC band that taper holds."""
    soc_buffer: Share = 0.02
    """How far inside the band taper starts to cut the battery's power."""

    @model_validator(mode="after")
    def _band_is_a_soc(self) -> Self:
        if self.soc_band[1] > 1:
            raise ValueError("control.soc_band must lie within 0 and 1, as [0.4, 0.6] does")
        return self


class Taper(Policy):
    section = TaperSettings

    def __init__(self, settings: TaperSettings, step_hours: float) -> None:
        super().__init__(settings, step_hours)
        self.soc_low, self.soc_high = settings.soc_band
        self.soc_buffer = settings.soc_buffer

    def apply(self, storage: Storage, dispatch: Dispatch) -> None:
        charge_mw = storage.rated_mw * _share(self.soc_high - storage.soc, self.soc_buffer)
        discharge_mw = storage.rated_mw * _share(storage.soc - self.soc_low, self.soc_buffer)
        storage.allowed_min_mw = max(storage.allowed_min_mw, -charge_mw)
        storage.allowed_max_mw = min(storage.allowed_max_mw, discharge_mw)


def _share(distance: float, buffer: float) -> float:
    if distance <= 0.0:
        return 0.0
    return 1.0 if distance >= buffer else distance / buffer
