"""The plant as a Gymnasium environment, `hes_mosaik:HesPlant-v0`."""

import math
import os
from typing import Any

import gymnasium
import numpy as np

from hes_mosaik.control.dispatch import BID, SIGNAL
from hes_mosaik.engines.episodes import Episodes
from hes_mosaik.engines.simulation import Simulation
from hes_mosaik.errors import InputError, RunError
from hes_mosaik.market.pricing import means
from hes_mosaik.results.account import Account
from hes_mosaik.scenario import Scenario
from hes_mosaik.settings.durations import DAY_MS
from hes_mosaik.system.build import System, build, with_grid
from hes_mosaik.system.inputs import reader_of

#: What an observation holds, with the least and the most of each.
OBSERVED = {
    "soc": (0, 1),
    "signal": (-1, 1),
    "bid": (0, 100),
    "generation": (0, 1),
    "time_of_day": (0, 1),
    "capacity_price": (-1000, 1000),
    "energy_price": (-1000, 1000),
}
_PRICE_UNIT = 100.0
_MEAN_SIGNAL = 0.5


def _on_its_grid(system: System) -> System:
    """The grid earns nothing, so it is solved only for a plant that heeds it."""
    scenario = system.scenario
    is_heeded = scenario.plant.on_the_grid() or not isinstance(scenario.grid.profiles, str)
    return with_grid(system) if is_heeded else system


class HesPlant(gymnasium.Env[Any, Any]):
    """docs/learning.md describes its actions, observations and rewards."""

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str] | None = None,
        action: str = "policy",
        episode: str | None = None,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"render_mode = {render_mode!r}, but it draws nothing. Leave it out.")
        if action not in ("policy", "bid"):
            raise InputError(f'action = {action!r} must be "policy" or "bid".')
        if isinstance(scenario, str | os.PathLike):
            scenario = Scenario.from_toml(scenario)
        self._machines: dict[Any, Any] = {}
        system = _on_its_grid(build(reader_of(scenario)))
        self._episodes, self._is_bid = Episodes(system.reader, episode), action == "bid"
        if self._is_bid and system.scenario.product.follows == "nothing":
            raise InputError(
                'market.service sells no reserve, so action = "bid" has nothing to do.'
            )
        low_mw, high_mw = system.plant.reach_mw()
        #: An action of 1 is a bid of `full_bid_mw`, or a wish of `storage_mw`.
        self.full_bid_mw = (high_mw - low_mw) / 2 or 1.0
        self.storage_mw = float(sum(unit.asset.rated_mw for unit in system.plant.stores))
        self._per_generation_mw = 1 / (
            sum(u.asset.rated_mw for u in system.plant.variable.values()) or 1.0
        )
        self.action_space = gymnasium.spaces.Box(
            0.0 if self._is_bid else -1.0, 1.0, (1,), np.float32
        )
        low, high = np.array([*OBSERVED.values()], np.float32).T
        self.observation_space = gymnasium.spaces.Box(low, high)
        #: That of the episode under way.
        self.simulation: Any = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """`options` are changes to this episode's scenario, as for `Scenario.replace`."""
        super().reset(seed=seed)
        system = build(self._episodes.drawn(self.np_random, options or {}))
        system.loop.compiled_like(system.plant, system.notes.announce, self._machines)
        self._system = system = _on_its_grid(system)
        self.simulation = Simulation.__new__(Simulation)
        self.simulation._start(system)
        self._log, self._account = self.simulation._log, Account(system)
        self._stepper, self._settled, self._paid = self._log.stepper, 0.0, 0.0
        self._edges = iter(system.clock.edges(0, system.clock.steps).tolist())
        self._closes, rows = next(self._edges), self._stepper.rows
        self._signal, self._bid = rows[SIGNAL.name], rows[BID[0].name]
        self._generators = [rows[name] for name in system.plant.variable]
        features = system.plant.features
        self._must_peek = bool(system.plant.tables) or not features.keys().isdisjoint(
            ("call", "messages")
        )
        return self._open(), {"start": system.clock.local(0)}

    def _open(self) -> Any:
        """Begin the next interval, and observe its first step."""
        clock, prices = self._system.clock, self._system.inputs.prices
        assert prices is not None
        self._opened, self._closes = self._closes, next(self._edges)
        self._first_piece, edges = len(self._log.pieces), np.array([self._opened, self._closes])
        capacity = sum(means(own, edges).item() for own in prices.sides or [prices.capacity])
        energy = means(prices.lmp, edges).item() if prices.lmp else 0.0
        self._prices = np.clip(np.array([capacity, energy]) / _PRICE_UNIT, -1000, 1000).tolist()
        self._pay_per_mw = capacity * clock.step_hours
        self._day_ms = (
            int(clock.wall_times_ms(self._opened, self._opened + 1)[0])
            - self._opened * clock.step_ms
        )
        return self._observe(self._stepper.coming().soc)

    def _observe(self, soc: float) -> Any:
        stepper = self._stepper
        column, item = stepper.column(), stepper.table.item
        signal = stepper.coming().signal if self._must_peek else item(self._signal, column)
        generation_mw = 0.0
        for row in self._generators:
            generation_mw += item(row, column)
        self._bid_mw = bid_mw = item(self._bid, column)
        day = (self._day_ms + stepper.step * self._system.clock.step_ms) % DAY_MS / DAY_MS
        shares = min(bid_mw / self.full_bid_mw, 100.0), generation_mw * self._per_generation_mw
        self._observed = np.array((soc, signal, *shares, day, *self._prices), np.float32)
        return self._observed

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if self.simulation is None or self.simulation.done:
            raise RunError("the episode is over, or has not begun. Call reset().")
        try:
            share = (
                action.item() if type(action) is np.ndarray else np.asarray(action, float).item()
            )
        except (TypeError, ValueError):
            share = math.nan
        if share != share:
            raise InputError(f"the action {action!r} must be one number.")
        if self._is_bid:
            self.simulation.step(bid_mw=min(max(share, 0.0), 1.0) * self.full_bid_mw)
            while self._stepper.step < self._closes:
                self._stepper.advance(self._closes)
        else:
            row = self.simulation.step(wish_mw=min(max(share, -1.0), 1.0) * self.storage_mw)
            if self._stepper.step < self._closes:  # an advance on the interval's pay
                missed_mw = abs(row["target_mw"] - row["hes_mw"])
                reward = self._pay_per_mw * (self._bid_mw - missed_mw / _MEAN_SIGNAL)
                self._paid += reward
                return self._observe(row["soc"]), reward, False, False, {}
        self._log.catch_up()
        pieces, is_over = self._log.pieces[self._first_piece :], self.simulation.done
        self._settled += self._account.interval(self._opened, self._closes, pieces)
        earned = self._account.whole() if is_over else self._settled
        reward, self._paid = earned - self._paid, earned
        if is_over:
            return (
                np.array([self._account.soc, *self._observed[1:]], np.float32),
                reward,
                False,
                True,
                {"net": earned},
            )
        return self._open(), reward, False, False, {}
