"""Running figures of a run that are not sums by interval: the SoC, and the lost score."""

from typing import Any

import numpy as np

from hes_mosaik.assets.base import UNMET
from hes_mosaik.assets.battery import wear
from hes_mosaik.assets.battery.ageing import END_OF_LIFE, HEALTH
from hes_mosaik.assets.response import Response
from hes_mosaik.control.voltage import CAP
from hes_mosaik.support.arrays import Floats, Ints, Rows
from hes_mosaik.system.build import Case

CAUSES = ("outside_envelope", "battery_full", "battery_empty", "taper", "too_slow", "other")
_ROUNDING = 1e-9


class SocTally:
    """Keeps the SoC's turning points, which hold its extremes and all its cycles."""

    def __init__(self, case: Case) -> None:
        self._battery = case.scenario.battery
        self._soc = [np.array([self._battery.soc_initial])]
        self._steps = [np.zeros(1, np.int64)]

    def add(self, first: int, soc: Floats) -> None:
        turns = wear.turning_points(soc)
        self._soc.append(soc[turns])
        self._steps.append(first + turns)

    def figures(self) -> dict[str, float]:
        soc = np.concatenate(self._soc[1:])
        return {
            "soc_min": float(soc.min()),
            "soc_max": float(soc.max()),
            "soc_final": float(soc[-1]),
        }

    def life_used(self, edges: Ints) -> Floats:
        """The battery's wear in each interval: that of the cycles which end in it."""
        battery = self._battery
        soc, steps = np.concatenate(self._soc), np.concatenate(self._steps)
        turns = wear.turning_points(soc)  # the ends of a block are mostly none
        used = wear.life_used(soc[turns], battery.cycle_life, battery.cycle_life_exponent)
        intervals = np.searchsorted(edges, steps[turns], "right") - 1
        return np.bincount(intervals, used, len(edges) - 1).astype(np.float64)


class TraitTally:
    """The battery's health and the load's unmet energy, where the plant has them."""

    def __init__(self, case: Case) -> None:
        self._case, traits = case, case.plant.traits
        self._soh = [np.array([getattr(traits.get("battery_ageing"), "soh", 1.0)])]
        has_work = any(UNMET in trait.columns for trait in traits.values())
        self._unmet_mwh: float | None = None if has_work else 0.0

    def add(self, edges: Ints, rows: Rows) -> None:
        if HEALTH.name in rows:
            self._soh.append(rows[HEALTH.name][edges[1:] - 1])
        if UNMET.name in rows:
            self._unmet_mwh = float(rows[UNMET.name][-1])

    def life_used(self) -> Floats | None:
        """In each interval, if the battery ages."""
        return -np.diff(np.concatenate(self._soh)) / (1 - END_OF_LIFE) if self._soh[1:] else None

    def figures(self) -> dict[str, float | None]:
        if (soh := float(self._soh[-1][-1])) < END_OF_LIFE:
            self._case.notes.warn(
                f"The battery ends with {soh:.1%} of its capacity, past the end of its life at "
                f"{END_OF_LIFE:.0%}. The model of ageing was not fitted that far."
            )
        return {"soh_final": soh, "load_unmet_mwh": self._unmet_mwh}


class LossTally:
    """Splits the tracking error by what stood in the way."""

    def __init__(self, case: Case) -> None:
        self._battery = case.scenario.battery
        control = case.scenario.control
        self._untapered = (-np.inf, np.inf)
        if control.soc_policy == "taper":
            low, high = control.soc_band
            self._untapered = low + control.soc_buffer, high - control.soc_buffer
        is_slow = any(isinstance(trait, Response) for trait in case.plant.traits.values())
        self._remainder = (
            "too_slow" if is_slow else "taper" if control.soc_policy == "taper" else "other"
        )
        self.request_mw = 0.0
        self.error_mw = dict.fromkeys(CAUSES, 0.0)
        if "volt_watt" in case.plant.features:
            self.error_mw["volt_watt"] = 0.0

    def add(self, rows: Rows, request_mw: Floats) -> None:
        self.request_mw += float(np.abs(request_mw).sum())
        short_mw = rows["target_mw"] - rows["hes_mw"]
        missed = np.flatnonzero(np.abs(short_mw) > _ROUNDING)
        short_mw, request_mw, soc = short_mw[missed], request_mw[missed], rows["soc"][missed]
        too_little, battery = short_mw > 0, self._battery
        beyond_mw = np.where(
            too_little,
            request_mw - rows["flex_up_mw"][missed],
            -request_mw - rows["flex_down_mw"][missed],
        )
        outside_mw = np.clip(beyond_mw, 0.0, np.abs(short_mw))
        rest_mw = np.abs(short_mw) - outside_mw
        if CAP.name in rows:
            capped_mw = np.clip(
                rows["target_mw"][missed] - rows[CAP.name][missed] - outside_mw, 0.0, rest_mw
            )
            self.error_mw["volt_watt"] += float(capped_mw.sum())
            rest_mw -= capped_mw
        no_store = battery.energy_mwh == 0.0 and self._remainder != "too_slow"
        empty = too_little & ((soc <= battery.soc_min + _ROUNDING) | no_store)
        full = ~too_little & ((soc >= battery.soc_max - _ROUNDING) | no_store)
        self.error_mw["outside_envelope"] += float(outside_mw.sum())
        self.error_mw["battery_empty"] += float(rest_mw[empty].sum())
        self.error_mw["battery_full"] += float(rest_mw[full].sum())
        tapered = np.where(too_little, soc < self._untapered[0], soc > self._untapered[1])
        self.error_mw["taper"] += float(rest_mw[~empty & ~full & tapered].sum())
        self.error_mw[self._remainder] += float(rest_mw[~empty & ~full & ~tapered].sum())

    def figures(self) -> dict[str, Any]:
        """The paper's score over all steps, and the shares that add up to the rest of 1."""
        scale_mw = max(self.request_mw, sum(self.error_mw.values()))  # a score is never below 0
        lost = {
            k: error / scale_mw if self.request_mw else 0.0 for k, error in self.error_mw.items()
        }
        paper_score = max(1.0 - sum(lost.values()), 0.0) if self.request_mw else None
        return {"paper_score": paper_score, "score_lost": lost}
