"""A sweep of years on two processes against one, starting the processes included."""

import hes_mosaik
from benchmarks.tools import seconds, side_by_side


def measure(quick):
    base = hes_mosaik.Scenario(simulation={"duration": "1h" if quick else "365d"})
    sizes = [1] if quick else range(1, 17)
    vary = {"battery.energy_mwh": sizes, "control.mode": ["S1"] if quick else ["S1", "S2"]}
    hes_mosaik.sweep(base.replace({"simulation.duration": "1h"}), {"signal.seed": [0]})  # compiles
    took = side_by_side(
        1,
        one=lambda: seconds(hes_mosaik.sweep, base, vary, workers=1),
        two=lambda: seconds(hes_mosaik.sweep, base, vary, workers=2),
    )
    count = len(sizes) * len(vary["control.mode"])
    yield f"{count} years", f"{took['one']:.1f} s on one process, {took['two']:.1f} s on two"
    yield "two are faster by", f"{took['one'] / took['two']:.2f}"
