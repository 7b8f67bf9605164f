"""A run on an OpenDSS feeder, beside a bare loop over OpenDSS that takes the same readings."""

import logging
from functools import partial

import dss

import hes_mosaik
from benchmarks.tools import REAL, ROOT, peak_of_run_mb, seconds, side_by_side

FILE = ROOT / "scenarios" / "unbalanced.toml"
#: Each master file, the plant's bus, and its voltage in kV.
FEEDERS = {
    "our own": (ROOT / "data" / "valley" / "master.dss", "quarry", 12.47),
    "IEEE 13": (REAL / "opendss" / "ieee13" / "IEEE13Nodeckt.dss", "671", 4.16),
    "IEEE 123": (REAL / "opendss" / "ieee123" / "IEEE123Master.dss", "76", 4.16),
}


def bare(master, bus, kv, power_mw):
    """Only the feeder with the plant. It keeps no readings, and works no figure out."""
    dss.DSS.AllowChangeDir, before = False, dss.DSS.AllowChangeDir
    engine = dss.DSS.NewContext()
    engine.Text.Commands(
        f"""redirect "{master}"
        new generator.plant bus1={bus} kv={kv} kw=0 pf=1 status=fixed vminpu=0.5 vmaxpu=1.5
        set tolerance=1e-8 maxiterations=100 maxcontroliter=100
        solve
        set mode=daily stepsize=2s number=1 controlmode=time hour=10 sec=0"""
    )
    dss.DSS.AllowChangeDir, circuit = before, engine.ActiveCircuit
    for mw in power_mw:
        circuit.Generators.kW = 1000 * mw
        circuit.Solution.Solve()
        assert circuit.Solution.Converged
        taps = [regulator.TapNumber for regulator in circuit.RegControls]
        yield circuit.AllBusVolts, circuit.PDElements.AllPctNorm(), circuit.Losses, taps


def bare_seconds(*arguments):
    return seconds(lambda: all(bare(*arguments)))


def measure(quick):
    logging.getLogger("hes_mosaik").setLevel(logging.ERROR)
    run = {"simulation.duration": "1min" if quick else "12h", "market.bid": 1}
    for name, (master, bus, kv) in [*FEEDERS.items()][: 1 if quick else None]:
        if master.exists():
            scenario = hes_mosaik.Scenario.from_toml(FILE).replace(
                run | {"grid.network": master, "grid.bus": bus, "grid.record_buses": None}
            )
            power_mw = hes_mosaik.run(scenario).timeseries["hes_mw"].tolist()
            took = side_by_side(
                1 if quick else 3,
                ours=partial(seconds, hes_mosaik.run, scenario),
                bare=partial(bare_seconds, master, bus, kv, power_mw),
            )
            each_ms = 1000 * took["ours"] / len(power_mw)
            yield (
                f"{name}, over a bare loop",
                f"{took['ours'] / took['bare']:.2f} ({each_ms:.3f} ms)",
            )
    logging.getLogger("hes_mosaik").setLevel(logging.NOTSET)
    if not quick:
        yield (
            "peak memory",
            ", ".join(f"{peak_of_run_mb(FILE, k):.0f} MB for {k}" for k in ("2d", "20d")),
        )
