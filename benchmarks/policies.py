"""How well the SoC policies track, beside the optimum: on real days and on many synthetic ones."""

import numpy as np
import pandas as pd

import hes_mosaik
from benchmarks.tools import NO_REAL, REAL_DAYS
from benchmarks.year import proportional
from hes_mosaik.control.envelope import MODES
from hes_mosaik.engines import engine_of, execute, prepare
from hes_mosaik.inputs.cache import InputCache
from hes_mosaik.inputs.series.synthetic import DAY_STEPS, synthetic_day
from hes_mosaik.studies.bids import LEDGER_ONLY
from hes_mosaik.studies.optimum.hull import least_error_mw
from hes_mosaik.studies.optimum.problem import problem_of, whole_run

POLICIES = {"none": "none", "taper": "taper", "proportional": proportional, "steer": "steer"}
SIZES_MWH = (0.6, 1.25, 2.5, 5, 10)
#: Steer's weights were not fitted on these.
FIRST_SEED = 900_000


def biased_day(number):
    """A synthetic day. Two in three get a slow bias as well, as the hardest real day has."""
    rng = np.random.default_rng([FIRST_SEED, number])
    knots = rng.normal(0, 0.15, 5) * (number % 3 > 0)
    bias = np.interp(np.linspace(0, 4, DAY_STEPS), np.arange(5), knots)
    start = pd.Timestamp("2021-01-01") + pd.Timedelta(days=int(rng.integers(365)))
    values = np.clip(synthetic_day(FIRST_SEED, number) + bias, -1, 1)
    return pd.Series(values, pd.date_range(start, periods=DAY_STEPS, freq="2s", tz="Etc/GMT+5"))


def compare(signal, mode, energy_mwh, cache):
    """Each policy's summary, and the bound on the score."""
    changes = {"signal.file": signal, "control.mode": mode, "battery.energy_mwh": energy_mwh}
    base = hes_mosaik.Scenario().replace(LEDGER_ONLY | changes)
    systems = [
        prepare(base.replace({"control.soc_policy": policy}), cache) for policy in POLICIES.values()
    ]
    summaries = [execute(system, engine_of(system)).summary for system in systems]
    rows = whole_run(systems[0])
    problem = problem_of(systems[0], rows)
    bound = 1 - least_error_mw(problem) / np.abs(rows["target_mw"] - rows["baseline_mw"]).sum()
    return dict(zip(POLICIES, summaries, strict=True)), bound


def real_days(cache):
    for day in REAL_DAYS:
        for energy_mwh in (5, 2.5, 1.25):
            found, bound = compare(day, "max-flex", energy_mwh, cache)
            cells = (
                f"{policy} {s['score']:.4f} ({s['intervals'] - s['intervals_paid']} h unpaid, "
                f"{s['battery_throughput_mwh']:.1f} MWh, load {s['load_mwh']:.1f})"
                for policy, s in found.items()
            )
            yield f"{day.stem}, {energy_mwh} MWh", f"{', '.join(cells)}, bound {bound:.4f}"


def measure(quick):
    cache = InputCache()
    yield from real_days(cache) if REAL_DAYS and not quick else [NO_REAL] * (not quick)
    rows = []
    for number in range(1 if quick else 30):
        signal = biased_day(number)
        for mode in list(MODES)[: 1 if quick else None]:
            for energy_mwh in SIZES_MWH[: 1 if quick else None]:
                found, bound = compare(signal, mode, energy_mwh, cache)
                scores = {policy: summary["score"] for policy, summary in found.items()}
                scores |= {f"{k} load": summary["load_mwh"] for k, summary in found.items()}
                rows.append({"mode": mode, "MWh": energy_mwh, "bound": bound, **scores})
    table = pd.DataFrame(rows)
    for key in ("mode", "MWh"):
        for name, cases in table.groupby(key, sort=False):
            means = ", ".join(f"{k} {cases[k].mean():.4f}" for k in (*POLICIES, "bound"))
            means += "; load " + ", ".join(f"{cases[f'{k} load'].mean():.1f}" for k in POLICIES)
            gain = cases["steer"] - cases["none"]
            losses = (
                f"loses in {(gain < -1e-6).sum()} of {len(cases)}, by {-min(gain.min(), 0):z.4f}"
            )
            gap = (cases["bound"] - cases["steer"]).max()
            yield f"synthetic days, {key} {name}", f"{means}; steer {losses}; widest gap {gap:.3f}"
