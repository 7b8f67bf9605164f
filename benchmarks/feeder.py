"""A year of a SimBench feeder with its profiles and taps, beside other ways to compute it."""

import copy
import warnings
from functools import partial

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control import ConstControl, DiscreteTapControl
from pandapower.timeseries import DFData, OutputWriter, run_timeseries
from pandapower.toolbox import merge_nets

import hes_mosaik
from benchmarks.tools import ROOT, peak_of_run_mb, seconds, side_by_side
from benchmarks.worlds import own_world_ms
from hes_mosaik.engines import engine_of, execute, prepare
from hes_mosaik.grid.networks import load_network
from hes_mosaik.system.inputs import reader_of

FILE = ROOT / "scenarios" / "simbench_year.toml"
YEAR = hes_mosaik.Scenario.from_toml(FILE).replace({"output.timeseries": "none"})
CODE, BUS, BAND = YEAR.grid.network, YEAR.grid.bus, YEAR.grid.tap_band


def ours_ms(scenario):
    """A step with the plant, both feeders and every figure. Loading the network is left out."""
    system = prepare(scenario)
    return 1000 * seconds(execute, system, engine_of(system)) / system.clock.steps


def with_plant(has_taps):
    net = load_network(CODE).net
    del net["profiles"]
    for trafo in net.trafo.index if has_taps else ():
        DiscreteTapControl(net, trafo, *BAND)
    return net, pp.create_sgen(net, BUS, 0.0)


def runpp_ms(power_mw):
    net, plant = with_plant(has_taps=True)

    def steps():
        for value in power_mw:
            net.sgen.at[plant, "p_mw"] = value
            pp.runpp(net, run_control=True, init="results")

    pp.runpp(net, run_control=True)
    return 1000 * seconds(steps) / len(power_mw)


def timeseries_ms(power_mw, has_taps):
    net, plant = with_plant(has_taps)
    ConstControl(net, "sgen", "p_mw", plant, "plant", DFData(pd.DataFrame({"plant": power_mw})))
    OutputWriter(net, output_path=None)
    return 1000 * seconds(run_timeseries, net, range(len(power_mw)), verbose=False) / len(power_mw)


def batch_ms(power_mw):
    """power-grid-model, with all injections known ahead, and so with no taps."""
    from power_grid_model import PowerGridModel, initialize_array
    from power_grid_model_io.converters import PandaPowerConverter

    net, _ = with_plant(has_taps=False)
    net.trafo["vector_group"] = "YNd5"
    data, _ = PandaPowerConverter().load_input_data(net)
    model = PowerGridModel(data)
    update = initialize_array("update", "sym_gen", (len(power_mw), 1))
    update["id"], update["p_specified"][:, 0] = data["sym_gen"]["id"][-1], 1e6 * power_mw
    wanted = {"node": ["u_pu"], "line": ["loading"], "transformer": ["loading"]}
    options = {"calculation_method": "iterative_current", "error_tolerance": 1e-6}
    took = seconds(
        model.calculate_power_flow,
        update_data={"sym_gen": update},
        output_component_types=wanted,
        **options,
    )
    return 1000 * took / len(power_mw)


def world_ms(steps, name, **params):
    """One world, on our grid or on the stock one. The stock one has no tap control."""
    plant = YEAR.replace({"simulation.engine": "mosaik", "simulation.duration": f"{2 * steps}s"})

    def build(world):
        grid = world.start(name, step_size=2).Grid(simbench=CODE, **params)
        hes_mosaik.add_hes(world, plant).connect_to(grid.children_dict[f"Bus-{BUS}"])

    return own_world_ms(steps, build)


def side_by_side_copies(count):
    """That many copies of the feeder, each with its profiles and its own substation."""
    net = whole = load_network(CODE).net
    profiles = net.pop("profiles")
    del net["loadcases"]  # whose index is text, which merge_nets cannot renumber
    for _ in range(count - 1):
        whole = merge_nets(whole, copy.deepcopy(net), False, net2_reindex_log_level=None)
    whole["profiles"] = profiles
    return whole


def measure(quick):
    warnings.simplefilter("ignore")
    year = YEAR.replace({"simulation.duration": "1h"}) if quick else YEAR
    hours = {"simulation.duration": "1min" if quick else "12h", "output.timeseries": "csv"}
    sample = hes_mosaik.run(YEAR.replace(hours | {"output.every": None}))
    power_mw, few = np.array(sample.timeseries["hes_mw"]), 3 if quick else 150
    ms = side_by_side(
        1 if quick else 3,
        **{
            "the fast engine": partial(ours_ms, year),
            "runpp with taps": partial(runpp_ms, power_mw[:few]),
            "pandapower.timeseries with taps": partial(timeseries_ms, power_mw[:few], True),
            "pandapower.timeseries without": partial(timeseries_ms, power_mw[: 4 * few], False),
            "power-grid-model without": partial(batch_ms, power_mw),
        },
    )
    ours = ms["the fast engine"]
    for name, cost in ms.items():
        yield f"a step of {name}", f"{cost:.3g} ms, {cost / ours:,.0f} times ours"
    yield "the run takes", f"{ours * reader_of(year).clock.steps / 1000:.1f} s"
    if quick:  # the rest loads the network again and again
        return

    ms = side_by_side(
        3,
        ours=partial(world_ms, 1800, "HesGrid", tap_band=BAND),
        stock=partial(world_ms, 90, "Stock"),
    )
    yield "in a world, ms a step", ", ".join(f"{name} {cost:.3g}" for name, cost in ms.items())
    yield "HesGrid is faster than stock by", f"{ms['stock'] / ms['ours']:.1f}"

    month = YEAR.replace({"simulation.duration": "30d"})
    large = month.replace({"grid.network": side_by_side_copies(10)})
    ms = side_by_side(3, one=partial(ours_ms, month), ten=partial(ours_ms, large))
    yield "ten times the network costs", f"{ms['ten'] / ms['one']:.1f}"
    yield (
        "peak memory",
        ", ".join(f"{peak_of_run_mb(FILE, k):.0f} MB for {k}" for k in ("30d", "366d", "1098d")),
    )
