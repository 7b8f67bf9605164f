"""Recharge: the plant restores its SoC by trading energy in blocks that it announces ahead."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hes_mosaik.assets.storage import Storage, drawn_mw, middle_soc
from hes_mosaik.control.dispatch import Dispatch
from hes_mosaik.control.feature import Feature
from hes_mosaik.errors import InputError
from hes_mosaik.settings.durations import HOUR_MS, from_ms, to_ms
from hes_mosaik.settings.fields import Amount, Duration, Span
from hes_mosaik.settings.sections import Section
from hes_mosaik.support.columns import Column
from hes_mosaik.support.numerics import approach, clip

if TYPE_CHECKING:
    from hes_mosaik.inputs.series.track import Source
    from hes_mosaik.settings.clock import Clock

TRADED = Column("recharge_mw", "How far the baseline is moved. Negative buys.")


class RechargeSettings(Section):
    recharge_mw: Amount = 0.0
    """The most that the baseline may be moved to restore the SoC. 0 is off."""
    recharge_block: Duration | None = None
    """How long one trade lasts. Unset: the product's."""
    recharge_lead: Span | None = None
    """How long before it a trade is fixed. Unset: the product's."""


class Rule(NamedTuple):
    """It trades what the energy that it expects lies outside a band around the middle."""

    band: float = 0.1  # on each side, as a share of the capacity
    trade_hours: float = 0.25  # the time over which it would trade all of that
    #: Two running means of the request, and the hours for which each is expected to go on.
    recent_memory_hours: float = 0.25
    long_memory_hours: float = 3.0
    recent_hours: float = 0.0
    lasting_hours: float = 0.0


class Terms(NamedTuple):
    """How a product's plants recharge, unless the settings say otherwise."""

    block: str = "15min"
    lead: str = "30min"
    rule: Rule = Rule()


class Recharge(Feature):
    inputs, columns = (Column("now_ms", "The time since a local midnight."),), (TRADED,)

    def __init__(
        self, settings: RechargeSettings, terms: Terms, step_hours: float, steps: int
    ) -> None:
        """The run has at most `steps` steps."""
        self.step_hours, step_ms = step_hours, round(step_hours * HOUR_MS)
        self.max_mw = settings.recharge_mw
        self.block_ms = -(-to_ms(settings.recharge_block or terms.block) // step_ms) * step_ms
        if settings.recharge_block and self.block_ms != to_ms(settings.recharge_block):
            raise InputError(
                f'control.recharge_block = "{settings.recharge_block}" is no multiple of the '
                f'step. Make it "{from_ms(self.block_ms)}", or shorten simulation.step.'
            )
        # With a lead that outlasts the run, no trade falls within it.
        self.lead_ms = min(to_ms(settings.recharge_lead or terms.lead), steps * step_ms)
        self.band, self.trade_hours, self.recent_memory_hours = terms.rule[:3]
        self.long_memory_hours, self.recent_hours, self.lasting_hours = terms.rule[3:]
        # A ring of the blocks' powers. Each length is compiled anew, so there are few of them.
        self.blocks_mw = np.zeros(max(8, 1 << (self.lead_ms // self.block_ms + 2).bit_length()))
        self.announced = math.inf  # the number of the latest block that is fixed
        self.now_ms = self.recharge_mw = self.recent_mw = self.lasting_mw = 0.0
        self.bought_mw = self.sold_mw = 0.0  # the most that the connection's limits let through

    def sources(self, clock: "Clock") -> "dict[str, Source]":
        from hes_mosaik.inputs.series.derived import Milliseconds

        return {"now_ms": Milliseconds(clock)}

    def shape(self, dispatch: Dispatch) -> None:
        self.bought_mw = max(dispatch.baseline_mw - dispatch.lowest_mw, 0.0)
        self.sold_mw = max(dispatch.highest_mw - dispatch.baseline_mw, 0.0)
        block_mw = self.blocks_mw[int(self.now_ms / self.block_ms) & (len(self.blocks_mw) - 1)]
        self.recharge_mw = clip(float(block_mw), -self.bought_mw, self.sold_mw)
        dispatch.baseline_mw += self.recharge_mw
        dispatch.flex_up_mw = max(dispatch.flex_up_mw - self.max_mw, 0.0)
        dispatch.flex_down_mw = max(dispatch.flex_down_mw - self.max_mw, 0.0)

    def guide(self, storage: Storage, dispatch: Dispatch) -> None:
        """The trade is the storage's, and not the loads'. The next is fixed at its last chance."""
        storage.preferred_mw += self.recharge_mw
        hours, request_mw = self.step_hours, dispatch.request_mw
        self.recent_mw = approach(self.recent_mw, request_mw, hours / self.recent_memory_hours)
        self.lasting_mw = approach(self.lasting_mw, request_mw, hours / self.long_memory_hours)
        if self.announced == math.inf:  # the first blocks come too soon to be announced
            self.announced = (self.now_ms + self.lead_ms) // self.block_ms
        due_ms = self.now_ms + self.lead_ms + hours * HOUR_MS + 0.5  # the half is against rounding
        while (self.announced + 1) * self.block_ms < due_ms:
            power_mw = _next_block_mw(self, storage, dispatch)
            self.announced += 1.0
            self.blocks_mw[int(self.announced) & (len(self.blocks_mw) - 1)] = power_mw


def _band_mwh(plan: Recharge, storage: Storage, dispatch: Dispatch) -> tuple[float, float]:
    """The stored energies, from the middle, between which it does not trade.

    They lie in the inner half of those at which the bid has its endurance.
    """
    band_mwh = plan.band * storage.energy_mwh
    if dispatch.needed_out_mwh + dispatch.needed_in_mwh == 0.0:
        return -band_mwh, band_mwh
    half_mwh = 0.5 * (storage.soc_max - storage.soc_min) * storage.energy_mwh
    low_mwh = min(drawn_mw(storage, dispatch.needed_out_mwh) - half_mwh, half_mwh)
    high_mwh = max(drawn_mw(storage, -dispatch.needed_in_mwh) + half_mwh, -half_mwh)
    centre_mwh, inner_mwh = 0.5 * (low_mwh + high_mwh), 0.25 * max(high_mwh - low_mwh, 0.0)
    low_mwh, high_mwh = centre_mwh - inner_mwh, centre_mwh + inner_mwh
    return clip(-band_mwh, low_mwh, high_mwh), clip(band_mwh, low_mwh, high_mwh)


def _next_block_mw(plan: Recharge, storage: Storage, dispatch: Dispatch) -> float:
    surplus_mwh: float = (storage.soc - middle_soc(storage)) * storage.energy_mwh
    for block in range(int(plan.now_ms / plan.block_ms), int(plan.announced) + 1):
        left_hours = min((block + 1) * plan.block_ms - plan.now_ms, plan.block_ms) / HOUR_MS
        surplus_mwh -= plan.blocks_mw[block & (len(plan.blocks_mw) - 1)] * left_hours
    surplus_mwh -= plan.recent_hours * plan.recent_mw + plan.lasting_hours * plan.lasting_mw
    low_mwh, high_mwh = _band_mwh(plan, storage, dispatch)
    excess_mwh = surplus_mwh - clip(surplus_mwh, low_mwh, high_mwh)
    hours = max(plan.trade_hours, plan.block_ms / HOUR_MS)
    max_mw = min(plan.max_mw, storage.rated_mw)
    return clip(excess_mwh / hours, -min(max_mw, plan.bought_mw), min(max_mw, plan.sold_mw))
