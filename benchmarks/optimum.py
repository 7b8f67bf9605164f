"""The optimum by dynamic programming, against the paper's MILP and against the run's length."""

from functools import partial
from unittest.mock import patch

import hes_mosaik
from benchmarks.tools import side_by_side
from hes_mosaik.studies.bids import LEDGER_ONLY
from hes_mosaik.studies.optimum import milp


def summary(duration, energy_mwh, **options):
    changes = {"simulation.duration": duration, "battery.energy_mwh": energy_mwh}
    return hes_mosaik.optimal(
        hes_mosaik.Scenario().replace(LEDGER_ONLY | changes), **options
    ).summary


def measure(quick):
    summary("1min", 5)  # compiles
    for energy_mwh in (5, 1):
        duration = "1min" if quick else "4h"
        hull = summary(duration, energy_mwh)
        # The MILP may stop as soon as it is as near to its own bound as the hull came.
        gap = max(hull["optimality_gap"] / max(1 - hull["score"], 1e-9), 1e-6)
        with patch.object(milp, "solve", partial(milp.solve, gap=gap)):
            slow = summary(duration, energy_mwh, method="milp", time_limit_s=120)
        seconds = f"{hull['run_seconds']:.3f} s against {slow['run_seconds']:.1f} s"
        faster = slow["run_seconds"] / hull["run_seconds"]
        stopped = ", at its limit" * any("time limit" in text for text in slow["warnings"])
        label = f"4 h, {energy_mwh} MWh: at an equal gap, hull is faster by"
        yield label, f"{faster:,.0f} ({seconds}{stopped})"
        scores = (f"{s['method']} {s['score']:.5f} <= {s['score_bound']:.5f}" for s in (hull, slow))
        yield "  score and bound", ", ".join(scores)
    short, long = ("1min", "10min") if quick else ("1d", "10d")
    took = side_by_side(
        3,
        short=lambda: summary(short, 1)["run_seconds"],
        long=lambda: summary(long, 1)["run_seconds"],
    )
    yield f"{short} with 1 MWh", f"{took['short']:.2f} s"
    yield f"{long} takes longer by", f"{took['long'] / took['short']:.1f}"
