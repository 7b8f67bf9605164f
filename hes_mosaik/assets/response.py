"""An asset that follows its setpoint late, by a lag, or no faster than a ramp."""

import math
from typing import Any

import numpy as np

from hes_mosaik.assets.trait import Trait
from hes_mosaik.errors import InputError
from hes_mosaik.settings.durations import HOUR_MS, from_ms, to_hours, to_ms
from hes_mosaik.settings.fields import Positive, Span
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.arrays import Floats
from hes_mosaik.support.numerics import clip


class ResponseSettings(Section):
    ramp_mw_per_s: Positive | None = None
    """The fastest that its power changes."""
    lag: Span | None = None
    """The time in which it covers 63 % of the way to a new setpoint."""
    delay: Span | None = None
    """How late a setpoint reaches it. A multiple of simulation.step."""


class Response(Trait):
    """y[k] = y[k-1] + clip((u[k - delay] - y[k-1]) (1 - exp(-step / lag)), +-ramp step)"""

    keys = ("ramp_mw_per_s", "lag", "delay")

    def __init__(self, asset: Any, table: Floats, steps: int) -> None:
        super().__init__(asset, table, steps)
        settings, step_ms = asset.settings, round(asset.step_hours * HOUR_MS)
        late, rest_ms = divmod(to_ms(settings.delay or "0s"), step_ms)
        if rest_ms:
            shorter, longer = from_ms(late * step_ms), from_ms((late + 1) * step_ms)
            raise InputError(
                f'{asset.key}.delay = "{settings.delay}" is no multiple of the '
                f'step. Make it "{shorter}" or "{longer}", or shorten simulation.step.'
            )
        self.delay_hours, self.lag_hours = late * self.step_hours, to_hours(settings.lag or "0s")
        self.ramp_mw_per_h = 3600 * (settings.ramp_mw_per_s or math.inf)
        asset.lead_hours = (
            self.delay_hours + 2 * self.lag_hours + asset.rated_mw / self.ramp_mw_per_h
        )
        # A ring of the last setpoints. Each length is compiled anew, so there are few of them.
        # A setpoint that would arrive after the run is never read.
        self.sent_mw = np.zeros(max(8, 1 << min(late, steps).bit_length()))
        self.count = 0.0  # of the setpoints so far
        self.low_mw = self.high_mw = self.factor = self.factor_hours = 0.0

    def offer(self, asset: Any, table: Floats) -> None:
        self.low_mw, self.high_mw = min(asset.min_mw, asset.floor_mw), asset.max_mw
        if self.factor_hours != self.step_hours:  # a trial of a bid takes longer steps
            left = math.exp(-self.step_hours / self.lag_hours) if self.lag_hours else 0.0
            self.factor, self.factor_hours = 1.0 - left, self.step_hours

    def take(self, asset: Any) -> None:
        moved_mw = expected_mw(self, asset)
        self.sent_mw[int(self.count) & (len(self.sent_mw) - 1)] = asset.setpoint_mw
        self.count += 1.0
        asset.setpoint_mw = moved_mw


def expected_mw(response: Response, asset: Any) -> float:
    """What the asset will give in this step, with the setpoint that it has now."""
    wanted_mw = asset.setpoint_mw
    if response.count > 0.0:  # it starts at its first setpoint
        late = min(int(response.delay_hours / response.step_hours + 0.5), len(response.sent_mw))
        if late > 0:
            sent = max(int(response.count) - late, 0)
            wanted_mw = response.sent_mw[sent & (len(response.sent_mw) - 1)]
        max_mw = response.ramp_mw_per_h * response.step_hours
        move_mw = (wanted_mw - asset.power_mw) * response.factor
        wanted_mw = asset.power_mw + clip(move_mw, -max_mw, max_mw)
    return clip(float(wanted_mw), response.low_mw, response.high_mw)
