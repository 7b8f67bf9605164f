"""Running figures of a run that are not sums by interval: the SoC, and the lost score."""

from typing import Any

import numpy as np

from hes_mosaik.assets.base import UNMET
from hes_mosaik.assets.battery import wear
from hes_mosaik.assets.battery.ageing import END_OF_LIFE, HEALTH
from hes_mosaik.assets.storage import SOC
from hes_mosaik.control.messages import KNOWN_TARGET
from hes_mosaik.control.voltage import CAP
from hes_mosaik.plant.columns import column_name
from hes_mosaik.plant.unit import Unit
from hes_mosaik.support.arrays import Floats, Ints, Rows
from hes_mosaik.system.build import System

CAUSES = ("outside_envelope", "battery_full", "battery_empty", "taper", "too_slow", "other")
_ROUNDING = 1e-9


class _Soc:
    """Keeps a SoC's turning points, which hold its extremes and all its cycles."""

    def __init__(self) -> None:
        self._soc: list[Floats] = []
        self._steps: list[Ints] = []

    def add(self, first: int, soc: Floats) -> None:
        turns = wear.turning_points(soc)
        self._soc.append(soc[turns])
        self._steps.append(first + turns)

    def figures(self, name: str) -> dict[str, float]:
        soc = np.concatenate(self._soc)
        found = {"min": soc.min(), "max": soc.max(), "final": soc[-1]}
        return {f"{name}_{key}": float(value) for key, value in found.items()}

    def life_used(self, battery: Any, edges: Ints) -> Floats:
        """The wear in each interval: that of the cycles which end in it."""
        soc = np.concatenate([[battery.soc_initial], *self._soc])
        steps = np.concatenate([[0], *self._steps])
        turns = wear.turning_points(soc)  # the ends of a block are mostly none
        used = wear.life_used(soc[turns], battery.cycle_life, battery.cycle_life_exponent)
        intervals = np.searchsorted(edges, steps[turns], "right") - 1
        return np.bincount(intervals, used, len(edges) - 1).astype(np.float64)


class StateTally:
    """The SoC, the health and the unmet energy: of each asset that has them, and of the plant."""

    def __init__(self, system: System) -> None:
        self._system, plant = system, system.plant
        stores = [unit for unit in plant.units.values() if unit.asset.role == "storage"]
        self._socs = {name: _Soc() for name in (SOC.name, *(u.column(SOC.name) for u in stores))}
        #: At each interval's end.
        self._healths: dict[str, list[Floats]] = {}
        self._last: dict[str, float] = {}

    def add(self, first: int, edges: Ints, rows: Rows) -> None:
        for name, soc in self._socs.items():
            soc.add(first, rows[name])
        for unit in self._system.plant.stores:
            if (name := unit.column(HEALTH.name)) in rows and not unit.is_own:
                self._healths.setdefault(name, []).append(rows[name][edges[1:] - 1])
        ends = HEALTH.name, UNMET.name
        self._last = {
            name: float(values[-1]) for name, values in rows.items() if name.endswith(ends)
        }

    def life_used(self, edges: Ints) -> dict[Unit, Floats]:
        """The share of each battery's life in each interval."""
        found = {}
        for unit in (unit for unit in self._system.plant.stores if not unit.is_own):
            if healths := self._healths.get(unit.column(HEALTH.name)):
                start = self._system.plant.parts[unit.outputs()[HEALTH].part].soh
                found[unit] = -np.diff(np.concatenate([[start], *healths])) / (1 - END_OF_LIFE)
            else:
                found[unit] = self._socs[unit.column(SOC.name)].life_used(unit.spec.settings, edges)
        return found

    def figures(self) -> dict[str, float | None]:
        plant, unmet = self._system.plant, column_name("load", UNMET.name)
        figures: dict[str, float | None] = {}
        for name, soc in self._socs.items():
            figures |= soc.figures(name)
        figures["soh_final"] = 1.0
        figures[unmet] = None if any(unit.has_deadline for unit in plant.loads) else 0.0
        figures |= {k + "_final" * k.endswith(HEALTH.name): v for k, v in self._last.items()}
        for unit in plant.stores:
            if (soh := self._last.get(unit.column(HEALTH.name), 1.0)) < END_OF_LIFE:
                which = f" {unit.name}" * unit.spec.is_named
                self._system.notes.warn(
                    f"The battery{which} ends with {soh:.1%} of its capacity, past the end of its "
                    f"life at {END_OF_LIFE:.0%}. The model of ageing was not fitted that far."
                )
        return figures


class LossTally:
    """Splits the tracking error by what stood in the way."""

    def __init__(self, system: System) -> None:
        self._stores: list[Any] = [u for u in system.plant.stores if u.asset.energy_mwh]  # type: ignore[attr-defined]
        control = system.scenario.control
        self._untapered = (-np.inf, np.inf)
        if control.soc_policy == "taper":
            low, high = control.soc_band
            self._untapered = low + control.soc_buffer, high - control.soc_buffer
        is_slow = any(unit.response for unit in system.plant.units.values())
        self._remainder = (
            "too_slow" if is_slow else "taper" if control.soc_policy == "taper" else "other"
        )
        self.request_mw = 0.0
        self.error_mw = dict.fromkeys(CAUSES, 0.0)
        if "volt_watt" in system.plant.features:
            self.error_mw["volt_watt"] = 0.0
        if "messages" in system.plant.features:
            self.error_mw["messages"] = 0.0

    def add(self, rows: Rows, request_mw: Floats, is_planned: bool = False) -> None:
        """One that `is_planned` misses what it could meet only for want of energy or room."""
        self.request_mw += float(np.abs(request_mw).sum())
        short_mw = rows["target_mw"] - rows["hes_mw"]
        missed = np.flatnonzero(np.abs(short_mw) > _ROUNDING)
        short_mw, request_mw, soc = short_mw[missed], request_mw[missed], rows["soc"][missed]
        too_little = short_mw > 0
        beyond_mw = np.where(
            too_little,
            request_mw - rows["flex_up_mw"][missed],
            -request_mw - rows["flex_down_mw"][missed],
        )
        outside_mw = np.clip(beyond_mw, 0.0, np.abs(short_mw))
        rest_mw = np.abs(short_mw) - outside_mw
        if KNOWN_TARGET.name in rows:
            unheard_mw = (rows["target_mw"][missed] - rows[KNOWN_TARGET.name][missed]) * np.sign(
                short_mw
            )
            unheard_mw = np.clip(unheard_mw, 0.0, rest_mw)
            self.error_mw["messages"] += float(unheard_mw.sum())
            rest_mw -= unheard_mw
        if CAP.name in rows:
            capped_mw = np.clip(
                rows["target_mw"][missed] - rows[CAP.name][missed] - outside_mw, 0.0, rest_mw
            )
            self.error_mw["volt_watt"] += float(capped_mw.sum())
            rest_mw -= capped_mw
        is_spent = np.full(
            len(missed), is_planned or (not self._stores and self._remainder != "too_slow")
        )
        for unit in self._stores:  # the pool loses power as soon as one member is at its limit
            own = rows[unit.column(SOC.name)][missed]
            # A user's store may leak, and so leave its limit within the same step.
            near = unit.is_own * unit.asset.rated_mw * unit.asset.step_hours / unit.asset.energy_mwh
            left = np.where(too_little, own - unit.asset.soc_min, unit.asset.soc_max - own)
            is_spent |= left <= near + _ROUNDING
        empty, full = too_little & is_spent, ~too_little & is_spent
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
