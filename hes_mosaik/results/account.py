"""What a run has earned so far, for a learner that is paid as it goes."""

from typing import Any

import numpy as np
import pandas as pd

from hes_mosaik.results import ledger
from hes_mosaik.results.collector import totals_of
from hes_mosaik.results.tallies import StateTally
from hes_mosaik.support.arrays import Rows
from hes_mosaik.system.build import System


class Account:
    """An interval's pay is known at its end, and wear at the last."""

    def __init__(self, system: System) -> None:
        self._system, self._totals, self._pieces = system, totals_of(system), list[Rows]()

    def _net(self, columns: Any) -> float:
        load_usd = columns["load_mwh"] * self._system.scenario.prices.price("load_per_mwh")
        return float((columns["revenue_usd"] + columns["energy_usd"] + load_usd).sum())

    def interval(self, first: int, stop: int, pieces: list[Rows]) -> float:
        rows = {
            name: np.concatenate([own[name] for own in pieces])
            for name in pieces[0]
            if not name.endswith("_at")
        }
        self._pieces.append(
            rows := rows | {name: total(rows) for name, total in self._totals.items()}
        )
        self.soc = float(rows["soc"][-1])
        return self._net(ledger.columns_of(self._system, np.array([first, stop]), rows))

    def whole(self) -> float:
        """Some scores look past an interval's end, so this may differ from the intervals' sum."""
        system, pieces = self._system, self._pieces
        rows = {name: np.concatenate([own[name] for own in pieces]) for name in pieces[0]}
        edges, states = system.clock.edges(0, system.clock.steps), StateTally(system)
        states.add(0, edges, rows)
        table = pd.DataFrame(ledger.columns_of(system, edges, rows))
        return float(
            ledger.with_net(system.reader, system.plant, table, states.life_used(edges))[
                "net_usd"
            ].sum()
        )
